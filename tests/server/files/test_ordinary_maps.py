"""Shapefiles, GeoPackages and OpenDocument files are written by GDAL, which is not our reader."""

import io
import json
import random
import sqlite3
import struct
from contextlib import closing, suppress
from datetime import date

import numpy as np
import pyogrio.raw
import pytest
import xlwt

from inception_shared.errors import BadInput
from tests.server.files.samples import (
    answers,
    asked,
    feature,
    geojson,
    read,
    rows,
    said,
    unzipped,
    zipped,
)

MILL = [("Mühle", 45, 9)]
POINT = struct.pack("<BIdd", 1, 1, 9, 45)
IN_UTM = struct.pack("<BIdd", 1, 1, 500000, 4982950.4)
LINE = struct.pack("<BII6d", 1, 1002, 2, 9, 45, 100, 9.1, 45.1, 110)
# A square with a hole in its eastern half, so that its centre of area is at 9° E.
HOLED = struct.pack(
    "<BIII10dI10d",
    *(1, 3, 2, 5, 7.25, 43, 11.25, 43, 11.25, 47, 7.25, 47, 7.25, 43),
    *(5, 9, 44, 11, 44, 11, 46, 9, 46, 9, 44),
)
TYPES = {POINT: "Point", IN_UTM: "Point", LINE: "LineString Z", HOLED: "Polygon"}


def write(path, wkb=POINT, crs="EPSG:4326", name="Mühle", **more):
    columns = [np.array([name], object), np.array(["007"], object), np.array([2**53 + 1])]
    geometry = np.array([wkb], object)
    fields = ["name", "ref", "big"]
    pyogrio.raw.write(path, geometry, columns, fields, geometry_type=TYPES[wkb], crs=crs, **more)
    return path.read_bytes()


def shapefile(folder, stem="mills", **more):
    write(folder / f"{stem}.shp", **more)
    return {path.name: path.read_bytes() for path in folder.glob(f"{stem}.*")}


def changed(data, script):
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data)
        database.executescript(script)
        return database.serialize()


@pytest.mark.parametrize(
    ("wkb", "crs"),
    [(POINT, "EPSG:4326"), (IN_UTM, "EPSG:25832"), (LINE, "EPSG:4326")],
    ids=["point", "projected", "line"],
)
def test_a_shapefile_and_a_geopackage_keep_their_system_and_columns(tmp_path, wkb, crs):
    parts = shapefile(tmp_path, wkb=wkb, crs=crs)
    in_folder = {f"Data/{name.upper()}": part for name, part in parts.items()}
    package = write(tmp_path / "a.gpkg", wkb, crs)
    for data in (zipped(in_folder | {"read me.csv": "a,b"}), package, zipped({"a.gpkg": package})):
        found = read(data)
        assert (rows(found), found.warnings) == (MILL, ())
        assert bool(found.places[0].path) == (wkb == LINE)
        assert found.places[0].columns.items() >= {("ref", "007"), ("big", str(2**53 + 1))}


def test_a_polygons_hole_counts(tmp_path):
    for data in (zipped(shapefile(tmp_path, wkb=HOLED)), write(tmp_path / "a.gpkg", HOLED)):
        assert rows(read(data)) == MILL


def test_a_system_with_no_code_is_converted_from_its_definition(tmp_path):
    crs = "+proj=tmerc +lat_0=45 +lon_0=9 +x_0=500000 +y_0=4982950.4 +datum=WGS84"
    assert rows(read(zipped(shapefile(tmp_path, wkb=IN_UTM, crs=crs)))) == MILL


def test_a_datum_that_cannot_be_converted_is_warned_about(tmp_path):
    crs = "+proj=tmerc +lat_0=45 +lon_0=9 +x_0=500000 +y_0=4982950.4 +ellps=bessel"
    (warning,) = read(zipped(shapefile(tmp_path, wkb=IN_UTM, crs=crs))).warnings
    assert "datum" in warning


def test_a_prj_cannot_name_a_file(tmp_path):
    parts = shapefile(tmp_path)
    grid = f',EXTENSION["PROJ4_GRIDS","{tmp_path}/a.gsb"]],PRIMEM'.encode()
    parts["mills.prj"] = parts["mills.prj"].replace(b"],PRIMEM", grid)
    assert asked(zipped(parts)).option == "crs"
    assert rows(read(zipped(parts), crs="4326")) == MILL


@pytest.mark.parametrize(
    ("missing", "name", "warning"),
    [
        ("shx", "Mühle", ""),
        ("cpg", "Mühle", ""),
        ("prj", "Mühle", ".prj"),
        ("dbf", "Place 1", ".dbf"),
    ],
)
def test_a_shapefile_may_lack_a_part(tmp_path, missing, name, warning):
    parts = shapefile(tmp_path)
    del parts[f"mills.{missing}"]
    found = read(zipped(parts))
    assert (rows(found), len(found.warnings)) == ([(name, 45, 9)], bool(warning))
    assert warning in said(found)


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "CP1250"), ("서울역", "CP949")])
def test_a_shapefile_names_its_encoding_or_is_asked_about(tmp_path, name, encoding):
    parts = shapefile(tmp_path, name=name, encoding=encoding)
    assert read(zipped(parts)).places[0].name == name
    del parts["mills.cpg"]
    assert asked(zipped(parts)).option == "encoding"
    assert read(zipped(parts), encoding=encoding).places[0].name == name


def test_several_layers_are_asked_about(tmp_path):
    write(tmp_path / "a.gpkg", layer="mills")
    package = write(tmp_path / "a.gpkg", name="Inn", layer="inns")
    for data in (package, zipped(shapefile(tmp_path) | shapefile(tmp_path, "inns", name="Inn"))):
        names = {read(data, sheet=one).places[0].name for one in answers(asked(data))}
        assert names == {"Mühle", "Inn"}


def test_a_geopackage_that_was_left_in_wal_mode_is_read(tmp_path):
    data = write(tmp_path / "a.gpkg")
    assert rows(read(data[:18] + b"\x02\x02" + data[20:])) == MILL


def test_a_geopackages_own_sql_is_not_run(tmp_path):
    data = write(tmp_path / "a.gpkg", layer="mills")
    computed = changed(data, "ALTER TABLE mills ADD COLUMN made AS (upper(ref))")
    assert "made" not in read(computed).places[0].columns
    view = "CREATE VIEW v AS SELECT * FROM mills; UPDATE gpkg_geometry_columns SET table_name='v'"
    with pytest.raises(BadInput, match="no table of points"):
        read(changed(data, view))


def xls():
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Read me")
    sheet = book.add_sheet("Mills")
    cells = {"name": "Mühle", "lat": 45, "lon": 9.0, "zip": 2134, "since": date(2020, 2, 1)}
    formats = {"zip": "00000", "since": "dd.mm.yyyy"}
    for column, (heading, value) in enumerate(cells.items()):
        sheet.write(1, column, heading)
        sheet.write(2, column, value, xlwt.easyxf(num_format_str=formats.get(heading, "General")))
    book.save(out := io.BytesIO())
    return out.getvalue()


def ods(folder):
    columns = [["Mühle"], [45.0], [9.0], [2134], np.array(["2020-02-01"], "datetime64[D]")]
    columns = [np.array(columns[0], object), *map(np.array, columns[1:])]
    pyogrio.raw.write(folder / "a.ods", None, columns, ["name", "lat", "lon", "zip", "since"])
    members = unzipped((folder / "a.ods").read_bytes())
    padded = b'office:value="2134"><text:p>02134</text:p></table:table-cell>'
    content = members["content.xml"].replace(b'office:value="2134"/>', padded)
    return members | {"content.xml": content}


def test_xls_and_ods_are_read_with_their_zeros_and_dates(tmp_path):
    for data in (xls(), zipped(ods(tmp_path))):
        found = read(data)
        assert rows(found) == MILL
        assert list(found.places[0].columns.values())[3:] == ["02134", "2020-02-01"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<table:table-row>", '<table:table-row table:number-rows-repeated="3000000">', "limit"),
        ("<text:p>name", '<text:p><text:s text:c="60000000"/>', "limit"),
        ("<office:document-content", "<!DOCTYPE a []><office:document-content", "entities"),
    ],
)
def test_a_small_ods_cannot_fill_the_memory(tmp_path, old, new, cause):
    members = ods(tmp_path)
    members["content.xml"] = members["content.xml"].replace(old.encode(), new.encode())
    with pytest.raises(BadInput, match=cause):
        read(zipped(members))


def test_a_damaged_binary_file_gives_places_or_a_message(tmp_path):
    rng = random.Random(0)

    def damaged(data):
        at = rng.randrange(len(data))
        return data[:at] + rng.choice([b"", rng.randbytes(4) + data[at + 4 :]])

    parts, package, workbook = shapefile(tmp_path, wkb=HOLED), write(tmp_path / "a.gpkg"), xls()
    outcomes = []
    for part in list(parts) * 6:
        for data in (
            zipped(parts | {part: damaged(parts[part])}),
            damaged(package),
            damaged(workbook),
        ):
            outcomes.append(None)
            with suppress(BadInput):
                outcomes[-1] = len(read(data).places)
    assert set(outcomes) == {None, 1}


@pytest.mark.parametrize(
    "geometry",
    [
        {"x": 500000, "y": 4982950.4},
        {"points": [[500000, 4982950.4]]},
        {"paths": [[[500000, 4982950.4], [500100, 4983000]]]},
        {"rings": [[[499990, 4982940.4], [500000, 4982970.4], [500010, 4982940.4]]]},
    ],
)
def test_the_json_of_arcgis_is_read(geometry):
    features = [{"attributes": {"OBJECTID": 1, "NAME": "Mühle"}, "geometry": geometry}]
    text = json.dumps({"spatialReference": {"wkid": 32632}, "features": features})
    assert rows(read(text)) == MILL


def test_a_umap_backup_gives_its_layers_and_not_its_middle():
    layer = json.loads(geojson(feature("Point", [9, 45], name="Mühle")))
    remote = {"features": [], "_umap_options": {"remoteData": {"url": "mills.geojson"}}}
    middle = {"type": "Point", "coordinates": [1, 2]}
    found = read(json.dumps({"type": "umap", "geometry": middle, "layers": [layer, remote]}))
    assert (rows(found), "not read" in found.warnings[0]) == (MILL, True)


AT, NEXT = 'lat="45" lon="9"', 'lat="45.1" lon="9"'
TRACK = f"<trkseg><trkpt {AT}/><trkpt {NEXT}/></trkseg>"


@pytest.mark.parametrize(
    "body",
    [
        f"<wpt {AT}><desc>Mühle\nBuilt in 1800</desc></wpt>",
        f"<wpt {AT}><cmt>Mühle</cmt></wpt>",
        f"<wpt {AT}><extensions><label><title>Mühle</title></label></extensions></wpt>",
        f"<metadata><name>Mühle</name></metadata><trk>{TRACK}</trk>",
        f"<name>Mühle</name><trk>{TRACK}</trk>",
        f"<trk><trkseg><trkpt {AT}><name>Mühle</name></trkpt></trkseg></trk>",
        f"<trk><name>Mühle</name><trkseg><trkpt {NEXT}/></trkseg>{TRACK}</trk>",
        f"<wpt {AT}><name>Mühle</name></wpt><trk><trkseg/></trk><rte/>",
    ],
)
def test_gpx_gives_a_name_wherever_it_keeps_one(body):
    found = read(f"<gpx>{body}</gpx>")
    assert (rows(found), found.warnings) == (MILL, ())


def test_empty_tracks_and_tracks_of_one_point_get_a_note():
    found = read(f"<gpx><trk><name>Log</name></trk><rte><rtept {AT}/><rtept {AT}/></rte></gpx>")
    assert found.places[0].path == ()
    assert 'no points: track 1 ("Log")' in said(found)
    assert "taken as a point: route 1" in said(found)
