from datetime import timedelta

import pytest

from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from tests.server.files.samples import answers, asked, read, rows, said, xlsx

MILL = [("Mill", 45.51, -9.25)]


@pytest.mark.parametrize(
    "header",
    [
        "name,lat,lon",
        "NAME,LATITUDE,LONGITUDE",
        "stop_name,stop_lat,stop_lon",
        "Nombre,Latitud,Longitud",
        "Nome,Latitudine,Longitudine",
        "Bezeichnung,Breitengrad,Längengrad",
        "Name,Breite,Länge",
        "Nazwa,Szerokość geograficzna,Długość geograficzna",
        "Όνομα,Γεωγραφικό πλάτος,Γεωγραφικό μήκος",
        "Название,Широта,Долгота",
        "名称,緯度,経度",
        "이름,위도,경도",
        "ชื่อ,ละติจูด,ลองจิจูด",
        "الاسم,خط العرض,خط الطول",
        "title,Y,X",
        "FileName,GPSLatitude,GPSLongitude",
        "NAME,LATWGS84,LONWGS84",
        "site,decimalLatitude,decimalLongitude",
        "name,Lat. (°N),Long. (°E)",
        "name,Latitude (Y),Longitude (X)",
        "name,_gps_latitude,_gps_longitude",
        "whatever,POINT_Y,POINT_X",
    ],
)
def test_headings_are_known_in_many_languages_and_styles(header):
    assert rows(read(f"{header}\nMill,45.51,-9.25")) == MILL


@pytest.mark.parametrize(
    "text",
    [
        "name;lon;lat\nMill;-9,25;45,51",
        'name,lat,lon\nMill,"45,51","-9,25"',
        "name,lat,lon\nMill,45°30'36\"N,9°15'W",
        "name,lat,lon\nMill,9°15'W,45°30'36\"N",
        "name,lat,N/S,lon,E/W\nMill,45.51,N,9.25,W",
        "name,lat deg,lat min,lat sec,lon deg,lon min,lon sec\nMill,45,30,36,-9,15,0",
        "name,Latitude (N),Longitude (°W)\nMill,45.51,9.25",
        "Latitude, longitude and name of mills\nLocation,Desio\n\nname,lat,lon\nMill,45.51,-9.25",
        "name,lat,lon\n,deg,deg\nMill,45.51,-9.25\n# checked in May\nTotal,,",
        "name,long_name,lat,long\nMill,The old mill,45.51,-9.25",
        "name,lat,lon,x,y\nMill,45.51,-9.25,480000,5040000",
        "name,lat,lon,Breite,Länge\nMill,45.51,-9.25,2,3",
        "name,x,y,longitud\nMill,-9.25,45.51,120",
        "name,lat,lon,latitude,longitude\nMill,45.51,-9.25,45.51,-9.25",
        "town_name,street_name,lat,lon\n,Mill,45.51,-9.25",
        'name,"lon, lat"\nMill,"-9.25, 45.51"',
        "name;latlng\nMill;45,51 -9,25",
        "name;wo\nMill;9°15'W 45°30'36\"N",
        "WKT,name\nPOINT Z (-9.25 45.51 12),Mill",
        "name\tanything\nMill\tSRID=4326;point(-9.25 45.51)",
        "name lat lon\nMill 45.51 -9.25",
        'name;geo_shape\nMill;{"type": "Point", "coordinates": [-9.25, 45.51]}',
        "name;lat;lon;notes (a, b, c, d, e)\nMill;45,51;-9,25;",
        "[id],name,lat,lon\n1,Mill,45.51,-9.25",
    ],
)
def test_a_table_is_read_however_people_lay_it_out(text):
    found = read(text)
    assert (rows(found), found.warnings) == (MILL, ())


def test_a_workbook_is_read_with_a_title_and_numbers_text_or_times_for_coordinates():
    cells = [["Mills"], [], ["name", "lat", "lon"], ["Mill", 45.51, "-9,25"]]
    cells.append([7, timedelta(hours=45, minutes=30, seconds=36), -9.26])
    assert rows(read(xlsx(one=cells), "any.csv")) == [*MILL, ("7", 45.51, -9.26)]


def test_headings_that_only_one_code_page_spells_settle_the_encoding():
    found = read("Название;Широта;Долгота\nМельница;55,75;37,61".encode("cp1251"))
    assert rows(found) == [("Мельница", 55.75, 37.61)]
    assert "windows-1251" in said(found)


def test_a_last_row_called_total_is_a_place_unless_it_adds_up():
    text = "name,lat,lon\nA,10.5,20.5\nB,10.6,20.6\n"
    assert len(read(text + "Total,10.7,20.7").places) == 3
    summed = read(text + "Total,21.1,41.1")
    assert len(summed.places) == 2
    assert 'row 4 ("Total 21.1 41.1")' in said(summed)


def test_an_unlabelled_pair_is_read_latitude_first_with_a_warning():
    text = 'name,coordinates\nMill,"45.51, -9.25"'
    found = read(text)
    assert rows(found) == MILL
    assert "latitude first" in found.warnings[0]
    assert rows(read(text, position_order="lon-lat")) == [("Mill", -9.25, 45.51)]
    assert read(text, position_order="lat-lon").warnings == ()


@pytest.mark.parametrize("pair", ["34.341 134.045", "134.045 34.341"])
def test_a_number_beyond_ninety_shows_which_of_a_pair_is_the_longitude(pair):
    found = read(f"name,gps\nA,{pair}")
    assert (rows(found), found.warnings) == ([("A", 34.341, 134.045)], ())


@pytest.mark.parametrize("pair", ["[-9.25, 45.51]", "-9.25,45.51,0"])
def test_a_pair_in_the_style_of_geojson_or_kml_is_asked_about(pair):
    assert asked(f"name;coordinates\nMill;{pair}").option == "position_order"


@pytest.mark.parametrize("header", ["", "Hydrants on 01.02.2024\nnimetus,laius,pikkus\n"])
def test_unknown_columns_are_asked_for_one_at_a_time(header):
    text = header + "Mill,45.51,-9.25\nInn,45.52,-9.26"
    first = asked(text)
    assert (first.option, len(first.choices)) == ("lat_column", 2)
    second = asked(text, lat_column=answers(first)[0])
    assert (second.option, answers(second)) == ("lon_column", answers(first)[1:])
    found = read(text, lat_column=answers(first)[0], lon_column=answers(second)[0])
    assert rows(found) == [*MILL, ("Inn", 45.52, -9.26)]


@pytest.mark.parametrize(
    ("header", "choices"),
    [
        ("start_lat,start_lon,end_lat,end_lon", ["start_lat", "end_lat"]),
        ("Breite,Länge,Y,X", ["Breite", "Y"]),
        ("lat,lon,lat,lon", ["1", "3"]),
    ],
)
def test_two_candidates_for_a_coordinate_are_asked_about(header, choices):
    assert answers(asked(f"{header}\n1.5,2.5,3.5,4.5")) == choices


def test_the_preview_holds_what_is_needed_to_correct_a_column():
    text = "name,street,lat,lon\nMill,High St,45.51,-9.25"
    table = read(text).table
    assert table.chosen == {"name_column": "name", "lat_column": "lat", "lon_column": "lon"}
    assert table.sample == (("Mill", "High St", "45.51", "-9.25"),)
    corrected = read(text, **{**table.chosen, "name_column": table.columns[1]})
    assert corrected.places[0].name == "High St"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("B,,", '"B" has no position'),
        ("B,45.5,", "its longitude is missing"),
        ("B,NaN,9.2", '"NaN" is not a coordinate'),
        ("B,455.1,9.2", "its latitude, 455.1, is not between -90 and 90"),
        ("B,45.5,190", "its longitude, 190, is not between"),
        ("B,45 N,9 S", "both coordinates are marked as latitudes"),
        ("B,45,51,9,25", "its coordinates seem to be cut at decimal commas"),
        ("B,45.5,9.2,a,b,c", "it has 6 cells under 5 headings"),
    ],
)
def test_a_bad_row_is_named_and_left_out_only_on_request(row, cause):
    text = f"name,lat,lon,note,more\nMill,45.51,-9.25\n\n{row}\nInn,45.52,-9.26"
    question = asked(text)
    assert str(question).startswith(f"Row 4: {cause}")
    assert (question.option, answers(question)) == ("skip_bad_rows", [True])
    found = read(text, skip_bad_rows=True)
    assert [place.name for place in found.places] == ["Mill", "Inn"]
    assert found.warnings[0].startswith(f"Left out row 4: {cause}")


def test_an_unquoted_comma_does_not_shift_a_row_into_an_empty_last_column():
    text = "name,n,lat,lon,note\nA,3,45.5,9.2,\nB,3,45.5,9.2,\nVia Roma, 5,3,45.5,9.2,"
    assert str(asked(text)).startswith("Row 4: it has 6 cells under 5 headings")


def test_every_row_left_out_is_named_however_many_there_are():
    text = "name,lat,lon\nMill,45.51,-9.25\n" + "B,45.5,\n" * 40
    assert "and 25 more" in str(asked(text))
    assert all(f"row {n}" in said(read(text, skip_bad_rows=True)) for n in range(3, 43))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("name,lat,lon\n", {}, "no places under the header"),
        ("name,address\nMill,High St", {}, "addresses .* but no coordinates"),
        ("name,lat,lon\nMill,45,51,9,25", {}, "Row 2: it has 5 cells under 3 headings"),
        ("name,lat,lon\nA,x,y", {"skip_bad_rows": True}, "No place in the file can be used"),
        ("name,true_lat,true_lon\nMill,45.5,9.2", {}, "true positions but no rough ones"),
        ("lat,lon\n1,2", {"lat_column": "1", "position_column": "2"}, "one way only"),
        ("lat,lon\n1,2", {"lat_column": "1", "lon_column": "1"}, "named for both"),
        ("lat,lon\n1,2", {"name_column": "nom"}, 'No column is called "nom"'),
        ("lat,lon\n1,2", {"separator": "two"}, "cannot be a separator"),
        ("lat,lon,true_lat\n1,2,1", {}, "true longitude"),
        ("WKT\nPOINT (1 2 3 4 5)", {}, "is not a point, a line or a polygon"),
        (
            "WKT\nSRID=4326;POINT(1 2)\nSRID=3004;POINT(1 2)",
            {},
            "EPSG:3004",
        ),
    ],
)
def test_a_table_that_cannot_be_used_says_why(text, options, cause):
    with pytest.raises(BadInput, match=cause):
        read(text, **options)


def test_truths_are_read_and_may_be_left_empty():
    text = "name;lat;lon;true_lat;true_lon;truth (cm)\nA;45,5;9,2;45,5001;9,2001;-12,5\nB;45,6;9,3"
    first, second = read(text).places
    assert (first.lat, first.true_position, first.true_value) == (45.5, (45.5001, 9.2001), -12.5)
    assert (second.true_position, second.true_value) == (None, None)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",,45.5,9.2,", "a true position but no rough one"),
        ("45.5,9.2,45.5,,", "true longitude is missing"),
        ("45.5,9.2,,,tall", '"tall" is not a number'),
    ],
)
def test_half_a_truth_is_a_bad_row(row, cause):
    assert cause in str(asked(f"lat,lon,true_lat,true_lon,truth\n45.5,9.2,,,1\n{row}"))


def test_a_truth_never_becomes_a_name_or_the_position_that_workers_see():
    (place,) = read("lat_true,lon_true,y,x,truth\n45.5001 N,9.2001 E,45.5,9.2,7").places
    assert (place.name, place.lat, place.lon) == ("Place 1", 45.5, 9.2)


def test_a_truth_far_from_its_place_is_warned_about():
    assert "row 2" in read("lat,lon,true_lat,true_lon\n45.5,9.2,9.2,45.5").warnings[0]


def test_a_line_in_a_cell_outranks_the_columns_with_its_start():
    (place,) = read('name,lat,lon,WKT\nRoad,1,2,"LINESTRING (2 1, 2.001 1e0)"').places
    assert place.path == (Point(1, 2), Point(1, 2.001))


@pytest.mark.parametrize(
    ("wkt", "positions"),
    [
        ("MULTIPOINT ((1 2), (3 4))", [(2, 1), (4, 3)]),
        ("MULTIPOINT (1 2, 3 4)", [(2, 1), (4, 3)]),
        ("MULTIPOLYGON (((0 0, 2 0, 2 4, 0 4, 0 0)))", [(2, 1)]),
        ("GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (3 4, 5 6))", [(2, 1), (4, 3)]),
    ],
)
def test_well_known_text_may_have_several_parts(wkt, positions):
    assert [(p.lat, p.lon) for p in read(f'id,shape\n1,"{wkt}"').places] == positions
