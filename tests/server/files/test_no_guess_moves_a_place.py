import pytest
from pyproj import Transformer

from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m
from tests.server.files.samples import answers, asked, feature, geojson, read, rows, said


def grid(code, lat, lon):
    """The easting and the northing."""
    return Transformer.from_crs(4326, code, always_xy=True).transform(lon, lat)


def positions(found):
    return [(lat, lon) for _, lat, lon in rows(found)]


@pytest.mark.parametrize(
    ("header", "signs"),
    [
        ("Latitude (D M S),Longitude (D M S)", (1, 1)),
        ("Lat (D°M'S),Lon", (1, 1)),
        ("lat_s,lon_s", (1, 1)),
        ("LAT_W,LON_W", (1, 1)),
        ("緯度W,経度W", (1, 1)),
        ("Latitude,Longitude (w stopniach)", (1, 1)),
        ("Latitude (N/S),Longitude (E/W)", (1, 1)),
        ("Site's latitude,Site's longitude", (1, 1)),
        ("Latitude (°S),Longitude", (-1, 1)),
        ("Lat N,Long W", (1, -1)),
        ("Lat [S],Long [W]", (-1, -1)),
        ("Latitud Sur,Longitud Oeste", (-1, -1)),
        ("lat_deg_s,lon_deg", (-1, 1)),
        ("北纬,西经", (1, -1)),
    ],
)
def test_a_letter_in_a_heading_counts_only_where_it_plainly_means_a_hemisphere(header, signs):
    found = read(f"{header}\n35.5,139.25")
    assert (positions(found), found.warnings) == ([(35.5 * signs[0], 139.25 * signs[1])], ())


@pytest.mark.parametrize("heading", ["lon_w", "Longitude of the west gate"])
def test_a_heading_that_may_mean_west_moves_nothing_and_is_warned_about(heading):
    found = read(f"lat,{heading}\n35.5,139.25")
    assert positions(found) == [(35.5, 139.25)]
    assert "degrees west" in found.warnings[0]


def test_an_o_in_a_heading_is_asked_about():
    text = "Latitud (N),Longitud (O)\n40.5,3.25"
    assert asked(text).option == "letter_o"
    assert positions(read(text, letter_o="west")) == [(40.5, -3.25)]


def test_hemispheres_may_have_columns_of_their_own_anywhere():
    text = "GPSLatitude,GPSLongitude,GPSLatitudeRef,GPSLongitudeRef\n33.5,70.25,South,West"
    assert positions(read(text)) == [(-33.5, -70.25)]


@pytest.mark.parametrize("header", ["X (north),Y (east)", "X_northing,Y_easting", "X (N),Y (E)"])
def test_a_heading_may_say_that_x_is_the_northing(header):
    east, north = grid(2180, 51.1, 17.03)
    found = read(f"{header}\n{north},{east}", crs="2180")
    assert (positions(found), found.warnings) == ([(51.1, 17.03)], ())


@pytest.mark.parametrize(("code", "at"), [(2180, (51.75, 19.45)), (6677, (35.68, 139.76))])
def test_a_bare_x_is_warned_about_where_it_is_officially_the_northing(code, at):
    east, north = grid(code, *at)
    text = f"X,Y\n{north},{east}"
    found = read(text, crs=str(code))
    assert ("X is the northing" in found.warnings[0], found.swap_advised) == (True, True)
    swapped = read(text, crs=str(code), swap=True)
    assert (positions(swapped), swapped.warnings) == ([at], ())


def test_a_bare_x_that_can_only_be_the_easting_is_not_warned_about():
    assert read("X,Y\n{},{}".format(*grid(31468, 48.14, 11.58)), crs="31468").warnings == ()


@pytest.mark.parametrize(("stated", "true"), [(2263, 32118), (32118, 2263)])
def test_feet_and_metres_mixed_up_are_warned_about_with_the_right_code(stated, true):
    crs = {"type": "name", "properties": {"name": f"EPSG:{stated}"}}
    (warning,) = read(geojson(feature("Point", grid(true, 40.7, -73.9)), crs=crs)).warnings
    assert f"outside the area of EPSG:{stated}" in warning
    assert f"units of EPSG:{true}" in warning


def test_a_utm_zone_may_be_used_beyond_its_edge():
    assert read("x,y\n{},{}".format(*grid(25830, 42.9, -8.5)), crs="25830").warnings == ()


# One point in Beijing, in each of the three systems.
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("gcj_lat,gcj_lng\n39.90872,116.39748", {}),
        ("lat_bd,lng_bd\n39.91509,116.40385", {}),
        ("高德纬度,高德经度\n39.90872,116.39748", {}),
        ("lat,lon\n39.90872,116.39748", {"crs": "gcj02"}),
        ("纬度,经度,坐标系\n39.91509,116.40385,bd09ll", {}),
        ("lat,lon,crs\n39.91509,116.40385,BD-09\n39.90732,116.39124,WGS84", {}),
        ("lat_gcj02,lon_gcj02,lat_wgs84,lon_wgs84\n39.90872,116.39748,39.90732,116.39124", {}),
    ],
)
def test_the_shifted_systems_of_china_are_converted_where_they_are_stated(text, options):
    for position in positions(read(text, **options)):
        assert distance_m(Point(*position), Point(39.90732, 116.39124)) < 5


@pytest.mark.parametrize(
    ("content", "filename"),
    [
        ("lat,lon\n39.9,116.4", "parks_gcj02.csv"),
        ("Parks in GCJ-02\nname,lat,lon\nA,39.9,116.4", "parks.csv"),
        (geojson(feature("Point", [116.4, 39.9], system="GCJ02")), "parks.json"),
    ],
)
def test_a_mere_mention_of_a_shifted_system_is_warned_about(content, filename):
    found = read(content, filename)
    assert (positions(found), "GCJ-02" in found.warnings[0]) == ([(39.9, 116.4)], True)


@pytest.mark.parametrize(
    ("heading", "places", "crs"),
    [
        ("utm_zone", [("32N", 32632, 50.1, 11.9), ("33N", 32633, 50.1, 12.1)], 32632),
        ("Zone", [("32U", 25832, 50.1, 11.9), ("33U", 25833, 50.1, 12.1)], 25833),
        ("HUSO", [("30", 25830, 41.6, -0.1), ("31", 25831, 41.6, 0.1)], 25830),
        ("UTM zone", [("37N", 32637, 0.1, 37.1), ("37S", 32737, -0.1, 37.1)], 32637),
        ("UTM zone", [("33S", 32633, 37.5, 15.1), ("33T", 32633, 40.5, 15.1)], 32633),
        ("EPSG", [("25832", 25832, 50.1, 11.9), ("25833", 25833, 50.1, 12.1)], None),
    ],
)
def test_each_row_is_converted_from_the_zone_that_it_states(heading, places, crs):
    lines = ["{},{},{}".format(zone, *grid(code, *at)) for zone, code, *at in places]
    found = read("\n".join([f"{heading},easting,northing", *lines]), crs=crs and str(crs))
    assert (positions(found), found.warnings) == ([(lat, lon) for *_, lat, lon in places], ())


@pytest.mark.parametrize(("crs", "offered"), [("25832", "EPSG:25833"), (None, "EPSG:32633")])
def test_a_zone_column_that_the_system_does_not_match_is_asked_about(crs, offered):
    question = asked("x,y,utm_zone\n400000,5500000,33N", crs=crs)
    assert ("33N" in str(question), answers(question)) == (True, [offered])


@pytest.mark.parametrize(("zones", "warned"), [((1, 2), False), ((32, 33), True)])
def test_a_bare_zone_of_bare_numbers_moves_nothing(zones, warned):
    found = read("x,y,zone\n500000,5500000,{}\n500000,5500000,{}".format(*zones), crs="32632")
    assert ([lon for _, lon in positions(found)], bool(found.warnings)) == ([9, 9], warned)


def test_a_zone_in_a_heading_that_the_system_does_not_match_is_warned_about():
    text = "X_UTM33,Y_UTM33\n400000,5500000"
    assert "says zone 33" in read(text, crs="25832").warnings[0]
    assert read(text, crs="25833").warnings == ()


def test_a_system_in_a_heading_is_used_and_an_option_against_it_is_warned_about():
    text = "X (EPSG:25833),Y (EPSG:25833)\n{},{}".format(*grid(25833, 52.5, 13.4))
    assert positions(read(text)) == [(52.5, 13.4)]
    assert "says that it is in EPSG:25833" in said(read(text, crs="25832"))


def test_a_system_that_is_about_other_columns_or_is_a_date_is_not_used():
    assert positions(read("lat,lon,x,y,epsg\n52.5,13.4,391000,5818000,25833")) == [(52.5, 13.4)]
    assert asked("x,y,Datum\n391000,5818000,2020").option == "crs"


@pytest.mark.parametrize(
    "text",
    [
        'name,lat,lon,note\nA,45.1,9.1,"bent\nB,45.2,9.2,fine\nC,45.3,9.3,pipe of 2"\nD,45.4,9.4,',
        'name;lat;lon\n"Old mill;45,1;9,1\nThe Inn";45,2;9,2',
        'name,wkt,note\nA,POINT (9.1 45.1),"bent\nB,POINT (9.2 45.2),2"',
    ],
)
def test_a_quote_that_a_later_row_closes_does_not_swallow_rows(text):
    with pytest.raises(BadInput, match=r"Row 2 opens a quotation mark .* swallows"):
        read(text)


def test_a_cell_may_still_have_several_lines():
    text = 'name,lat,lon,note\nA,45.1,9.1,"Open:\nMon, 9.00, 12.30, by phone\nTue, 9.00"'
    assert positions(read(text)) == [(45.1, 9.1)]
