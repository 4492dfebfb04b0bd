"""`inception places`: what a file of places would import as."""

import csv
import io
from pathlib import Path

import click

from inception_server.cli._import_options import import_options, load_places
from inception_server.files.options import ImportOptions
from inception_server.files.questions import counted


@click.command(short_help="Show the places in a file as they would be imported.")
@click.argument("file", type=click.Path(dir_okay=False, allow_dash=True, path_type=Path))
@import_options
def command(file: Path, import_options: ImportOptions) -> None:
    """Print the places in FILE as CSV (name,lat,lon), as they would be imported.

    FILE is CSV, xlsx, xls, ods, GeoJSON, KML, KMZ, GPX, GeoPackage or a zipped shapefile. Most
    files need no option: where one is needed, the message names it. A line is shown by its start.
    """
    from inception_server.files.spreadsheets import defused

    places = load_places(file, import_options).places
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(("name", "lat", "lon"))
    writer.writerows((defused(p.name), _degrees(p.lat), _degrees(p.lon)) for p in places)
    # As bytes, so that the names survive a terminal or a pipe in another encoding.
    click.echo(out.getvalue().encode(), nl=False)
    click.echo(f"{counted(len(places), 'place')}.", err=True)


def _degrees(degrees: float) -> str:
    """Six decimals at least, and up to ten, which keeps all that any survey can know."""
    text = f"{degrees:.10f}"
    return text[:-4] + text[-4:].rstrip("0")
