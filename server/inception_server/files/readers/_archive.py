"""What a ZIP archive holds: a workbook, a KMZ, a shapefile, or another file of places."""

from dataclasses import replace

from inception_server.files.decoding import FORMATS_ADVICE
from inception_server.files.features import Collector
from inception_server.files.questions import pick_part
from inception_server.files.readers.kml import read_kmz
from inception_server.files.unpacking import unzip
from inception_shared.errors import BadInput

# A shapefile often comes with a table that explains its columns, so maps outrank tables.
_MAPS = (".shp", ".gpkg", ".geojson", ".gpx")
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_SHAPEFILE_PARTS = ("shp", "shx", "dbf", "prj", "cpg")


def is_workbook(data: bytes) -> bool:
    return not unzip(data, ()).keys().isdisjoint(("[Content_Types].xml", "content.xml", "mimetype"))


def read_archive(data: bytes, collector: Collector) -> tuple[bytes, str] | None:
    """Reads a KMZ or a shapefile. Any other file of places is given back, with its name."""
    # macOS adds a "._doc.kml" of its own to what it compresses.
    names = [name for name in unzip(data, ()) if not name.rpartition("/")[2].startswith("._")]

    def ending_in(*endings: str) -> list[str]:
        return [name for name in names if name.lower().endswith(endings)]

    if not ending_in(*_MAPS) and ending_in(".kml"):
        members = unzip(data, (".kml",))
        read_kmz({name: members[name] for name in ending_in(".kml") if members[name]}, collector)
        return None
    candidates = ending_in(*_MAPS) or ending_in(*_TABLES) or ending_in(".json", ".txt")
    if not candidates:
        raise BadInput(f"The file is a ZIP archive with no file of places in it. {FORMATS_ADVICE}")
    wanted = collector.options.sheet
    if len(candidates) == 1 and not candidates[0].lower().endswith(".shp"):
        wanted = None  # It names a sheet or a layer of that file.
    elif wanted:
        collector.options = replace(collector.options, sheet=None)
    name = pick_part(candidates, wanted, "file", collector.notes)
    if not name.lower().endswith(".shp"):
        return unzip(data, (name.lower(),))[name], name

    from inception_server.files.readers._shapefile import read_shapefile

    endings = {name.lower()[:-3] + part: part for part in _SHAPEFILE_PARTS}
    members = unzip(data, tuple(endings))
    read_shapefile(
        {endings[n.lower()]: members[n] for n in names if n.lower() in endings}, collector
    )
    return None
