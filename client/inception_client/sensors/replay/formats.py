"""Tells a recording's format from its content, whatever the file is called."""

from collections.abc import Callable, Iterable
from pathlib import Path

from inception_client.sensors.replay.exports import Table, is_of_interest, read_export
from inception_client.sensors.replay.files import File, files_in
from inception_client.sensors.replay.gnsslogger import looks_like_gnsslogger, read_gnsslogger
from inception_client.sensors.replay.gpx import looks_like_gpx, read_gpx
from inception_client.sensors.replay.nmea import looks_like_nmea, read_nmea
from inception_client.sensors.replay.recording import Recording
from inception_client.sensors.replay.table import Header
from inception_shared.errors import BadInput

_Reader = Callable[[str], Recording]

# GnssLogger comes before NMEA, since its logs may quote NMEA sentences.
_LOG_FORMATS: tuple[tuple[Callable[[str], bool], _Reader], ...] = (
    (looks_like_gpx, read_gpx),
    (looks_like_gnsslogger, read_gnsslogger),
    (looks_like_nmea, read_nmea),
)


def read_recording(path: Path) -> Recording:
    """From a file, a folder or a zip. Raises `BadInput`, naming the path and the cause."""
    try:
        with files_in(path) as files:
            return _read(files)
    except BadInput as error:
        raise BadInput(f"{path}: {error}") from error


def _read(files: list[File]) -> Recording:
    exports: dict[str, list[Table]] = {}
    logs: dict[str, tuple[File, _Reader]] = {}
    others = []
    for file in files:
        head = file.head()
        if (header := Header.find(head)) and is_of_interest(file, header):
            exports.setdefault(f"{file.path.parent}/", []).append((file, header))
        elif reader := next((read for is_it, read in _LOG_FORMATS if is_it(head)), None):
            logs[str(file.path)] = (file, reader)
        else:
            others.append(file)

    if len(exports) + len(logs) > 1:
        raise BadInput(
            f"There are several recordings here. Name one: {_first_names([*exports, *logs])}."
        )
    for tables in exports.values():
        return read_export(tables, others)
    for file, reader in logs.values():
        return reader(file.text())
    if len(files) == 1 and not files[0].head().strip():
        raise BadInput("The file is empty.")
    raise BadInput(
        "No recording was found. These are read: NMEA, a GPX track, a GnssLogger log, a CSV with "
        "time, latitude and longitude, and a phyphox or Sensor Logger export in CSV (not Excel or "
        "JSON), as a folder or a zip."
    )


def _first_names(names: Iterable[str]) -> str:
    ordered = sorted(names)
    return ", ".join(ordered[:6]) + (", …" if len(ordered) > 6 else "")
