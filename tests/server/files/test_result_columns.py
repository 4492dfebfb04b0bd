"""The organizer's own columns, answers and a campaign's values, as GDAL reads them back."""

import csv
import io
import json
from dataclasses import replace

import attrs
import openpyxl
import pytest

from inception_server.files.results import (
    MEDIA_TYPES,
    Listing,
    Origin,
    PublishedResult,
    export_results,
)
from inception_shared.geometry import Point, from_local
from inception_shared.tasks import Kind
from tests.server.files.test_results import PLACE, PUBLICATION, in_gdal, task

HEADINGS = [
    *("ID", "name", "Name", "original_name", "LAT", "status", "WKT", "_WKT2", "moved_m"),
    *("description", "begin", "=1+1", "2024", "a b", "a_b", "営業", "時間", '<a b="c">&', ";" * 60),
]
NIGHT = "Reachable at night?"
HERE = replace(PLACE, place_id="p1")


def with_columns(columns, *results, **changes):
    listing = Listing(columns, from_local(PLACE.position, 30, 40))
    return replace(PUBLICATION, results=results or (HERE,), listings={"p1": listing}, **changes)


def answer(option, guaranteed=0.0, place_id="p1", question=NIGHT):
    asked = attrs.evolve(
        task(2, Kind.CHOICE, unit=""), question=question, options=("no", "yes"), low=0, high=1
    )
    return PublishedResult(asked, "published", None, option, guaranteed, 0.5, 0.1, place_id)


def features_of(publication):
    return json.loads(export_results(publication, "geojson"))["features"]


@pytest.mark.parametrize("format", MEDIA_TYPES)
def test_her_columns_all_come_back_beside_ours_whatever_their_headings(tmp_path, format):
    columns = {heading: f"cell {number}" for number, heading in enumerate(HEADINGS)}
    fields, shapes = in_gdal(tmp_path, format, export_results(with_columns(columns), format))
    cells = [column[0] for column in fields.values()]
    assert [text for text in columns.values() if cells.count(text) != 1] == []
    assert (fields["name"], fields["status"]) == ([PLACE.task.name], ["published"])
    assert (fields["place_id"], float(fields["moved_m"][0])) == (["p1"], 50)
    assert fields["original_name"] == [columns["original_name"]]
    assert fields["original_status"] == [columns["status"]]
    assert fields["original_id" if format == "kml" else "id"] == [columns["ID"]]
    assert format == "xlsx" or shapes[0] is not None


def test_her_cells_stay_as_she_wrote_them_and_run_nowhere():
    columns = {"id": "007", "x": "-3.60", "y": "-3,6", "=f()": "-3+cmd()", "long": "a" * 40_000}
    publication = with_columns(columns)
    (row,) = csv.DictReader(io.StringIO(export_results(publication, "csv").decode("utf-8-sig")))
    assert [row[h] for h in ("id", "x", "y", "'=f()")] == ["007", "-3.60", "-3,6", "'-3+cmd()"]
    sheet = openpyxl.load_workbook(io.BytesIO(export_results(publication, "xlsx"))).active
    assert "f" not in {cell.data_type for line in sheet for cell in line}
    row = dict(zip(*sheet.values, strict=True))
    assert (row["id"], row["=f()"], row["long"] + row[None]) == ("007", "-3+cmd()", "a" * 40_000)
    assert row["WKT"].startswith("POINT")


def test_a_name_cannot_pull_a_column_into_a_kml_balloon(tmp_path):
    sly = replace(HERE, task=attrs.evolve(HERE.task, name="$[results/x]"))
    fields, _ = in_gdal(tmp_path, "kml", export_results(with_columns({"x": "<b>"}, sly), "kml"))
    assert fields["description"][0].startswith("&#36;[results/x]")


def test_an_answer_is_a_column_of_its_place_and_never_a_second_feature():
    unsure = answer(0, guaranteed=1, question="status")
    (feature,) = features_of(with_columns({NIGHT: "old"}, answer(1), HERE, unsure))
    assert (feature["id"], feature["geometry"]["coordinates"]) == (1, [-3.6967061, 40.4324522])
    assert list(feature["properties"].items())[-5:] == [
        (NIGHT, "yes"),
        (f"{NIGHT} promise met", "yes"),
        ("result_status", "no"),
        ("status promise met", "no"),
        (f"original_{NIGHT}", "old"),
    ]


def test_an_answer_gives_no_position_to_a_place_that_was_not_located():
    lost = PublishedResult(task(1), "no_signal", None, None, None, 25, None, "p1")
    first, alone = features_of(with_columns({}, lost, answer(1), answer(0, place_id="p2")))
    assert (first["geometry"], first["properties"]["moved_m"]) == (None, None)
    assert (first["properties"][NIGHT], alone["properties"][NIGHT]) == ("yes", "no")


def test_a_campaigns_place_is_one_feature_with_a_column_for_each_kind_and_unit():
    def number(unit, value, confidence):
        origin = Origin(unit, PUBLICATION.settled_at, confidence, 2)
        site = task(2, Kind.NUMBER, Point(1, 2), unit)
        return PublishedResult(site, "published", None, value, 3, 3, 1, "p1", origin)

    located = replace(HERE, origin=Origin("First", PUBLICATION.settled_at, 0.95, 4))
    results = number("dB", 41, 0.8), located, number("°C", -4, 0.9)
    (feature,) = features_of(with_columns({}, *results, round_name=""))
    assert feature["geometry"]["coordinates"] == [-3.6967061, 40.4324522]
    expected = {"kind": "place", "round": "First", "confidence": 0.95, "epsilon": 4}
    expected |= {"number dB": 41, "number dB confidence": 0.8, "number °C": -4}
    assert expected.items() <= feature["properties"].items()
    assert len(features_of(with_columns({}, *results))) == 3  # A round keeps a row for each task.
