import io
from datetime import date

import openpyxl
import pytest

from inception_server.files import _originals
from inception_server.files.places import Place
from tests.server.files.samples import feature, geojson, kml, kml_point, read, said


def columns(content, **options):
    return list(read(content, **options).places[0].columns.items())


def test_a_table_keeps_every_cell_as_it_is_written():
    assert columns("id;name;lat;lon;since;note\n007;Mill;45,50;9,250;01.02.2020;\n") == [
        ("id", "007"),
        ("name", "Mill"),
        ("lat", "45,50"),
        ("lon", "9,250"),
        ("since", "01.02.2020"),
        ("note", ""),
    ]


def test_headings_become_unique_and_never_empty():
    kept = dict(columns("a,A,,a (2),lat,lon,a,column 3\n1,2,3,4,45.5,9.2,7,8\n"))
    assert list(kept) == ["a", "A (3)", "column 3 (2)", "a (2)", "lat", "lon", "a (4)", "column 3"]
    assert list(kept.values()) == ["1", "2", "3", "4", "45.5", "9.2", "7", "8"]


def test_a_workbook_keeps_leading_zeros_dates_and_long_ids():
    book = openpyxl.Workbook()
    book.active.append(["zip", "since", "id", "lat", "lon"])
    book.active.append([2134, date(2020, 2, 1), 123456789012345, 45.5, 9.25])
    book.active["A2"].number_format = "00000"
    book.save(out := io.BytesIO())
    assert [text for _, text in columns(out.getvalue())][:3] == [
        "02134",
        "2020-02-01",
        "123456789012345",
    ]


def test_geojson_keeps_digits_and_nested_values():
    text = geojson(feature("Point", [9.2, 45.5], z="@", open=True, none=None, tags={"é": [1, "2"]}))
    assert columns(text.replace('"@"', "12345678901234567890.10")) == [
        ("z", "12345678901234567890.10"),
        ("open", "true"),
        ("none", ""),
        ("tags", '{"é": [1, "2"]}'),
    ]


def test_gpx_keeps_a_waypoints_own_fields():
    point = '<wpt lat="45.5" lon="9.2"><name>Mill</name><desc>Old</desc><link href="a.jpg"/></wpt>'
    assert columns(f"<gpx>{point}</gpx>") == [("name", "Mill"), ("desc", "Old"), ("link", "a.jpg")]


def test_truths_are_not_kept():
    table = "name,lat,lon,true_lat,true_lon,true_position,db\nMill,45.5,9.2,45.5001,9.2001,x,61\n"
    assert list(dict(columns(table, truth_column="db"))) == ["name", "lat", "lon"]


def test_a_description_that_repeats_a_truth_is_not_kept():
    data = '<Data name="truth"><value>61</value></Data><Data name="ref"><value>07</value></Data>'
    more = f"<description>truth: 61, ref: 07</description><ExtendedData>{data}</ExtendedData>"
    kept = columns(kml(kml_point("Mill", "9.2,45.5") + more))
    assert kept == [("name", "Mill"), ("description", ""), ("ref", "07")]


@pytest.mark.parametrize(
    ("text", "kept"),
    [("a\x00b\ud800", "a\ufffdb\ufffd"), ("x" * 40_000, "x" * 32_766 + "…")],
    ids=["unstorable", "long"],
)
def test_a_cell_is_made_fit_to_store(text, kept):
    assert columns(geojson(feature("Point", [9.2, 45.5], note=text))) == [("note", kept)]


def test_columns_past_the_limit_are_named(monkeypatch):
    monkeypatch.setattr(_originals, "MAX_KEPT_CELLS", 6)
    found = read("name,lat,lon,note\nMill,45.5,9.2,a\nPond,45.6,9.3,b\n")
    assert list(found.places[1].columns) == ["name", "lat", "lon"]
    assert 'not be in the results: "note"' in said(found)


def test_places_compare_and_hash_without_their_columns():
    assert set(read("name,lat,lon\nMill,45.5,9.2").places) == {Place("Mill", 45.5, 9.2)}
