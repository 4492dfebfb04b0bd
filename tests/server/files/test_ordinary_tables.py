import struct

import pytest

from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from tests.server.files.samples import asked, read, rows, said, zipped

MILL = [("Mill", 45.51, -9.25)]
UUID = "0b7e1c52-3d41-4c6f-9a10-5e2f8d7c6b3a"
QUESTION = "Stand next to the mill and wait until the accuracy is good " * 2


@pytest.mark.parametrize(
    "text",
    [
        f"name,label,geometry\n{UUID},Mill,45.51 -9.25 12.0 4.5",
        "name,label::English (en),geometry\nmill_1,Mill,45.51 -9.25 0 0",
        "SubmissionDate,what,at-Latitude,at-Longitude,at-Altitude,KEY,SubmitterName\n"
        f"2024-05-01T09:00:00Z,Mill,45.51,-9.25,12,uuid:{UUID},Ana",
        f"start;What is it?;{QUESTION};_{QUESTION}_latitude;_{QUESTION}_longitude;_uuid\n"
        f"2024-05-01 09:00;Mill;45.51 -9.25 12.0 4.5;45.51;-9.25;{UUID}",
        zipped({"mills.csv": "name,lat,lon\nMill,45.51,-9.25", "media/1.jpg": "x"}),
    ],
    ids=["entities", "choices", "central", "kobo", "zipped"],
)
def test_exports_of_odk_and_kobo_are_read(text):
    found = read(text)
    assert (rows(found), found.warnings) == (MILL, ())


def test_an_odk_column_may_mix_points_traces_and_shapes():
    square = "1.0 2.0 0 0; 1.0 2.2 0 0; 1.2 2.2 0 0; 1.2 2.0 0 0; 1.0 2.0 0 0;"
    text = f"label,geometry\nA,1.0 2.0 0 0\nB,1.0 2.0 0 0;1.5 2.5 0.0 1.0E-4\nC,{square}"
    found = read(text)
    assert rows(found) == [("A", 1, 2), ("B", 1, 2), ("C", 1.1, 2.1)]
    assert [place.path for place in found.places] == [(), (Point(1, 2), Point(1.5, 2.5)), ()]
    assert len(read(f"label,geotrace\nLoop,{square}").places[0].path) == 5


@pytest.mark.parametrize(
    "header",
    [
        "name,lat,lon\nName of the mill,Latitude (WGS 84),Longitude (WGS 84)",
        "name,lat,lon\nnimetus,laiuskraad,pikkuskraad",
        "name,lat,lon\n#loc+name,#geo+lat,#geo+lon",
        "name,lat,lon\nNom,Latitude,Longitude\nstring,float,float",
        "name,Coordinates,\n,Lat,Lon",
    ],
)
def test_a_second_header_is_skipped_with_a_note(header):
    found = read(f"{header}\nMill,45.51,-9.25")
    assert (rows(found), found.warnings) == (MILL, ())
    assert "is a second header" in said(found)


def test_labels_may_stand_under_a_geopoint():
    found = read("name,gps\nName of the site,Record its GPS position\nMill,45.51 -9.25 0 0")
    assert rows(found) == MILL


@pytest.mark.parametrize("header", ["", "link\n"])
def test_a_pasted_list_of_links_is_not_cut_at_its_commas(header):
    assert rows(read(header + "https://maps.google.com/?q=45.51,-9.25\n")) == [
        ("Place 1", 45.51, -9.25)
    ]


def test_a_first_place_with_no_known_position_is_no_header():
    assert asked("name,lat,lon\nInn,unknown,unknown\nMill,45.51,-9.25").option == "skip_bad_rows"


@pytest.mark.parametrize(
    "link",
    [
        "https://maps.google.com/?q=45.51,-9.25",
        "https://www.google.com/maps/search/?api=1&query=45.51%2C-9.25",
        "google.pt/maps/@45.51,-9.25,17z",
        "https://www.google.com/maps/place/Mill/@45.5,-9.2,9z/data=!3d1.5!4d2.5!8m2!3d45.51!4d-9.25",
        "https://www.google.com/maps/dir/?api=1&origin=1.5,2.5&destination=45.51,+-9.25",
        "https://www.openstreetmap.org/?mlon=-9.25&mlat=45.51#map=9/45.5/-9.2",
        "https://osm.org/#map=17/45.51/-9.25&layers=C",
        "https://maps.apple.com/?q=Mill&ll=45.51,-9.25",
        "https://www.bing.com/maps?cp=45.51~-9.25&lvl=16",
        "https://waze.com/ul?ll=45.51,-9.25",
        "https://yandex.ru/maps/?ll=-9.2%2C45.5&pt=-9.25,45.51",
        "https://mapy.cz/zakladni?x=-9.25&y=45.51&z=17",
    ],
)
def test_a_link_to_a_map_gives_its_pin_or_else_its_middle(link):
    found = read(f'name,link\nMill,"{link}"')
    assert (rows(found), found.warnings) == (MILL, ())


def test_a_link_that_names_a_place_but_has_no_pin_is_warned_about():
    found = read("name;link\nMill;https://www.google.com/maps/place/Mill/@45.51,-9.25,17z")
    assert (rows(found), "middle of the map" in found.warnings[0]) == (MILL, True)


def test_a_short_link_is_not_followed():
    with pytest.raises(BadInput, match=r"Row 2: the link .* has no coordinates"):
        read("name,link\nMill,https://maps.app.goo.gl/abc123")


@pytest.mark.parametrize(
    "wkb",
    [
        struct.pack("<BIdd", 1, 1, -9.25, 45.51).hex(),
        "\\x" + struct.pack(">BIdd", 0, 1, -9.25, 45.51).hex(),
        struct.pack("<BIddd", 1, 1001, -9.25, 45.51, 7).hex().upper(),
        struct.pack("<BIIddd", 1, 0xA0000001, 4326, -9.25, 45.51, 7).hex(),
        struct.pack("<BIIBIdd", 1, 4, 1, 1, 1, -9.25, 45.51).hex(),
        struct.pack("<BII4d", 1, 2, 2, -9.25, 45.51, -9.3, 45.6).hex(),
        struct.pack("<BIII6d", 1, 3, 1, 3, -9.26, 45.5, -9.24, 45.5, -9.25, 45.53).hex(),
    ],
)
def test_a_geometry_may_be_well_known_binary(wkb):
    assert rows(read(f"name,shape\nMill,{wkb}")) == MILL


def test_well_known_binary_may_name_its_system():
    wkb = struct.pack("<BIIdd", 1, 0x20000001, 32632, 500000, 4982950.4).hex()
    assert rows(read(f"name,geom\nA,{wkb}")) == [("A", 45, 9)]


def test_endlessly_nested_binary_is_a_bad_row():
    with pytest.raises(BadInput, match="not a point, a line or a polygon"):
        read("geom\n" + struct.pack("<BII", 1, 7, 1).hex() * 5000)


@pytest.mark.parametrize(
    ("header", "encoding", "names"),
    [
        ("id,name,lat,lon", "cp949", "느티나무 정자,한강 자전거길,남산 약수터"),
        ("번호,화장실명,Y좌표,X좌표", "cp949", "서울역"),
        ("관리기관명,설치장소,위도(WGS84),경도(WGS84)", "utf-8", "서울역"),
        ("시도명,시설명,시설위도,시설경도", "utf-8", "서울역"),
        ("都道府県名,避難所名,Ｙ座標,Ｘ座標", "cp932", "市役所"),
        ("番号,設置場所,緯度（世界測地系）,経度（世界測地系）", "euc-jp", "市役所"),
        ("序号,站点名称,站点纬度,站点经度", "gb18030", "人民公园"),
        ("編號,場所名稱,緯度,經度", "cp950", "中正公園"),
        (
            "id,name,lat,lon",
            "gb18030",
            "人民公园东门,中山路图书馆,第一实验小学,长江大桥南侧,文化广场喷泉,"
            "火车站北出口,青年体育中心,和平医院门诊,农贸市场西区",
        ),
    ],
)
def test_east_asian_headings_and_encodings_need_no_option(header, encoding, names):
    lines = [f"A-{i},{name},35.5,129.25" for i, name in enumerate(names.split(","))]
    found = read("\n".join([header, *lines]).encode(encoding))
    assert rows(found) == [(name, 35.5, 129.25) for name in names.split(",")]
