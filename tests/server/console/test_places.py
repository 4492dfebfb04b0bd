import json

import pytest

from inception_server.campaigns.rounds import reports, uploads
from inception_server.files.unpacking import MAX_FILE_BYTES
from inception_shared.geometry import Point, distance_m
from tests.rig import both_databases, dump, place

WELLS = b"name,lat,lon\nWell,45.001,9.002\nPump,45.003,9.004\n"


def marks(desk):
    """Each place on the map, as its name and position."""
    return [tuple(row[:3]) for row in json.loads(desk.page.select_one("#marks").string)["marks"]]


def drafted(site):
    return reports.tasks(site.access, reports.summaries(site.access)[0].id)


def test_each_published_list_gives_its_places_or_its_question(site, desk, real_data):
    tried = set()

    def upload(name):
        tried.add(name)
        return desk.upload((real_data / "places" / name).read_bytes(), name)

    def save(count):
        shown = marks(desk)
        site.clock.now += 1
        desk.press("Yes, use").press("Save as a draft")
        tasks = [each.task for each in drafted(site)]
        assert [task.name for task in tasks] == [name for name, *_ in shown]
        assert len(tasks) == count
        return tasks

    for name, count, first, told in [
        ("desio_aed.csv", 24, (45.626687, 9.205079), ""),
        ("desio_aed.geojson", 24, (45.626687, 9.205079), ""),
        (
            "madrid_aed_latin1_semicolon_comma.csv",
            1000,
            (40.432452, -3.696706),
            "Chamberí|Only 835",
        ),
        ("takamatsu_aed.xlsx", 450, (34.340928, 134.045245), "ＪＲホテルクレメント高松"),
        ("verona_aed.gpx", 127, (45.435134, 10.984657), ""),
        ("burgos_hydrants_small.kmz", 365, (42.866950, -3.124586), "Place 1"),
        ("gpxpy_unicode_with_bom.gpx", 1, (43.309634, 3.515386), ""),
    ]:
        text = upload(name).text()
        assert all(words in text for words in told.split("|")), name
        assert not desk.text("#warnings")
        assert save(count)[0].position == pytest.approx(first, abs=1e-6)

    assert "coordinate system" in upload("alessandria_trees_epsg3003.csv").text("#problem")
    desk.press("Read it again", crs="EPSG:3003")
    assert max(distance_m(task.position, Point(44.913, 8.615)) for task in save(300)) < 15_000

    assert "Antarctica" in upload("syracuse_potholes_swapped.csv").text("#warnings")
    desk.follow("Swap latitude and longitude")
    assert save(len(marks(desk)))[0].position == pytest.approx((43.055277, -76.10625), abs=1e-6)

    assert "line 2, column 1" in upload("toronto_aed_invalid_json.geojson").text("#problem")
    assert tried == {path.name for path in (real_data / "places").iterdir()}


@both_databases
def test_a_spreadsheet_as_people_save_it_becomes_a_draft_and_the_file_is_forgotten(site, desk):
    saved = "Fuentes de agua\n\nNombre;Latitud;Longitud\nChamberí;40,432452;-3,696706\n;;\n"
    assert "Fuentes de agua" in desk.upload(saved.encode("utf-16"), "fuentes.txt").text("#notes")
    assert "fuentes.txt" in desk.follow("Rounds").text()
    desk.follow("fuentes.txt").press("Yes, use").press("Save as a draft")
    assert desk.text("h1") == "fuentes Draft"
    assert marks(desk) == [("Chamberí", 40.432452, -3.696706)]
    assert uploads.unfinished(site.access) == []


def test_doubts_are_asked_one_by_one_and_no_row_is_dropped_in_silence(desk):
    desk.upload(b"name,start_lat,end_lat,lon\nWell,45.1,46.1,9.1\nPump,45.2,46.2,nine\n")
    assert "Which column holds the latitude" in desk.text("#problem")
    desk.open(desk.page.select("#problem .btn")[1]["href"])
    assert "ow 3" in desk.text("#problem")
    desk.open(desk.page.select_one("#problem .btn")["href"])
    assert marks(desk) == [("Well", 46.1, 9.1)]
    assert "ow 3" in desk.text("#warnings")


def test_she_corrects_the_columns_swaps_the_axes_and_confirms_what_she_saw(site, desk):
    desk.upload(b"name,street,lat,lon\nWell,High Street,9.1,45.1\n")
    desk.press("Read it again", name_column="street", swap="yes")
    assert marks(desk) == [("High Street", 45.1, 9.1)]
    assert "EPSG:0" in desk.press("Read it again", crs="EPSG:0").text("#problem")
    desk.press("Read it again", crs="EPSG:4326").press("Yes, use").press("Save as a draft")
    assert marks(desk) == [("High Street", 45.1, 9.1)]


def test_lines_become_stretches_and_what_a_kind_cannot_use_is_named(site, desk):
    rows = [
        "name\twkt",
        "Road\tLINESTRING (9 45, 9.01 45)",
        "Lane\tLINESTRING (9 45.1, 9.01 45.1)",
        "Park\tPOLYGON ((9 45, 9.002 45, 9.002 45.002, 9 45.002, 9 45))",
    ]
    desk.follow("New round").press("Check these rows", pasted="\r\n".join(rows))
    assert "centre" in desk.text("#notes")
    assert marks(desk)[2] == ("Park", 45.001, 9.001)
    assert 'leaves out 1 place: "Park"' in desk.press("Yes, use").text(".alert")
    desk.press("Save as a draft")
    assert [(each.task.kind, len(each.task.path)) for each in drafted(site)] == [
        ("roughness", 2)
    ] * 2


def test_a_number_in_a_new_unit_gets_its_prior(site, desk):
    desk.upload(WELLS).press("Yes, use").follow("Read a number")
    desk.press("Save as a draft", unit="dB", low="30", high="90", prior="2", tolerance="10")
    task = drafted(site)[0].task
    assert (task.low, task.high, task.unit) == (30, 90, "dB")
    assert "Number in dB" in desk.follow("Workers").text()


def test_truths_from_a_column_survive_a_change_of_plan(site, desk):
    desk.upload(b"name,lat,lon,a,b\nWell,45.001,9.002,45.0011,9.0021\nPump,45.003,9.004,,\n")
    desk.press("Read it again", true_lat_column="a", true_lon_column="b")
    assert "Truth known (1)" in desk.text("#legend span")
    desk.press("Yes, use").press("Save as a draft")
    desk.press("Change the plan").press("Save as a draft", side="30", tolerance="12")
    assert len(reports.summaries(site.access)) == 1
    assert {each.task.name: each.calibration for each in drafted(site)} == {"Well": 1, "Pump": 0}
    assert "within 12 m" in desk.text(".terms")


def test_a_truth_typed_in_the_console_makes_a_calibration_task_until_it_is_forgotten(site, desk):
    round_id = site.draft(tasks=[place(1, name="Survey mark"), place(2)])
    desk.open_round(round_id).follow("I know the answer for Survey mark")
    assert "outside its 100 m square" in desk.press("Save the", lat="45.01", lon="9").text(".alert")
    assert "new numbers" in desk.press("Save the", lat="45.001", task="Another").text(".alert")
    assert desk.press("Save the").text("#calibration tbody") == "Survey mark 45.001000, 9.000000"
    assert "gives them away" in desk.text(".advice")
    assert not desk.follow("Change the answer").press("Forget it").text("#calibration")


def test_what_is_no_list_of_places_gets_its_cause(site, desk):
    for content, cause in [(b"", "empty"), (b"<html><p>", "web page"), (b"%PDF-1.7\0\1", "PDF")]:
        assert cause in desk.upload(content).text("#problem, .alert")
    assert "Choose a file" in desk.open(desk.home + "places").press("Upload and check").text(
        ".alert"
    )
    assert "50 MB" in desk.upload(b" " * (MAX_FILE_BYTES + 1)).text(".alert")


def test_an_upload_is_gone_after_a_week(site, desk):
    address = desk.upload(WELLS).url
    site.clock.now += uploads.KEPT_S
    assert "no longer here" in desk.open(address).text()
    assert dump(site.platform)["uploads"]
    assert "places.csv" not in desk.open(desk.home).text()
    assert not dump(site.platform)["uploads"]
