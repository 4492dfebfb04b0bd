"""`inception-worker measure`: measure a recording with the phone's own code."""

import json
from pathlib import Path

import click

from inception_shared.errors import BadInput


@click.command()
@click.argument("kind", type=click.Choice(["place", "roughness"]))
@click.argument("path", type=click.Path(path_type=Path))
def command(kind: str, path: Path) -> None:
    """Measure a recording with the phone's own code.

    PATH is an NMEA, GPX or GnssLogger file, or a phyphox or Sensor Logger export as a folder or a
    zip. Prints JSON: `lat` and `lon` for a place, or the vertical `rms` in m/s² for roughness.
    """
    from inception_client.measure.recorded import place_in, roughness_in
    from inception_client.sensors.replay.formats import read_recording

    recording = read_recording(path)
    try:
        result = {"place": place_in, "roughness": roughness_in}[kind](recording.samples)
    except BadInput as error:
        raise BadInput(" ".join([f"{path}: {error}", *recording.notes])) from error
    for note in (*recording.notes, *result.notes):
        click.echo(note, err=True)
    click.echo(json.dumps(result.figures))
