"""The columns of an export of results: ours, one for each answer, and the organizer's own."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context
from itertools import chain, count
from typing import NamedTuple

from inception_server import kinds
from inception_server.files import _geodata
from inception_server.files._geodata import Record, rounded
from inception_server.files.results import WHY_NO_RESULT, Feature, Publication, PublishedResult
from inception_server.files.spreadsheets import (
    Cell,
    as_given,
    csv_bytes,
    defused,
    writable,
    xlsx_bytes,
)
from inception_shared.geometry import Point, distance_m
from inception_shared.tasks import Kind

# Each field's type in KML, and its meaning.
_FIELDS = {
    "task": ("int", "The task's number in the round."),
    "name": ("string", "The name that the organizer gave it."),
    "kind": ("string", f"One of: {', '.join(Kind)}."),
    "status": ("string", f"published, or why there is no result: {', '.join(WHY_NO_RESULT)}."),
    "value": ("double", "The result, with noise. A place's result is its position instead."),
    "unit": ("string", "The unit of value, guaranteed, promised and typical."),
    "guaranteed": ("double", "The result is within this of the truth, at the round's confidence."),
    "promised": ("double", "The accuracy that the round was planned for."),
    "typical": ("double", "An estimate of the usual error. It is not a guarantee."),
    "confidence": ("double", "The probability with which the guarantee holds."),
    "epsilon": ("double", "The most privacy that one reading lost (ε)."),
}

_CAMPAIGN_FIELDS = {
    "round": ("string", "The round that the result comes from."),
    "settled_at": ("string", "When that round ended, in UTC."),
}
_ORGANIZER_FIELDS = {
    "place_id": ("string", "The place's id, which is the same in every round of the campaign."),
    "moved_m": ("double", "How far the result is from where your file put the place, in metres."),
}

# Taken in every export, so that a column has the same name in all of them.
_OUR_NAMES = (*_FIELDS, *_CAMPAIGN_FIELDS, *_ORGANIZER_FIELDS, "lat", "lon", "WKT")


_Cell = Callable[[Feature], Cell]


class _Column(NamedTuple):
    name: str
    type: str
    meaning: str
    cell: _Cell


class _Export:
    """`fields` gives each field's type in KML and its meaning. The format owns `reserved`."""

    def __init__(self, publication: Publication, reserved: Iterable[str] = ()) -> None:
        self._publication = publication
        self._is_hers = any(each.position for each in publication.listings.values())
        self.features = publication.features()
        taken = {name.casefold() for name in (*_OUR_NAMES, *reserved)}
        self._columns = [
            *_named(list(_result_columns(publication)), "result_", taken),
            *_named(list(_original_columns(self.features)), "original_", taken),
        ]
        self.fields = {
            **_FIELDS,
            **(_CAMPAIGN_FIELDS if publication.is_campaign else {}),
            **(_ORGANIZER_FIELDS if self._is_hers else {}),
            **{column.name: (column.type, column.meaning) for column in self._columns},
        }

    def records(self) -> Iterator[Record]:
        for number, feature in enumerate(self.features, start=1):
            main, listed = feature.main, feature.listing.position
            fields = _fields(self._publication, main)
            points = [Point(rounded(lat), rounded(lon)) for lat, lon in main.points]
            if self._is_hers:
                found = main.position if points else None
                fields["place_id"] = main.place_id
                fields["moved_m"] = found and listed and rounded(distance_m(listed, found), 1)
            fields.update((column.name, column.cell(feature)) for column in self._columns)
            yield Record(number if self._publication.is_campaign else main.task.id, fields, points)

    def table(self) -> list[list[Cell]]:
        """GDAL, and so QGIS, takes a column called WKT for the geometry without being told."""
        names = list(self.fields)
        rows: list[list[Cell]] = [[*names[:4], "lat", "lon", *names[4:], "WKT"]]
        for _, fields, points in self.records():
            cells, start = [fields.get(n) for n in names], points[0] if points else (None, None)
            rows.append([*cells[:4], *start, *cells[4:], _geodata.wkt(points)])
        return rows


def _fields(publication: Publication, result: PublishedResult) -> dict[str, Cell]:
    task, published, terms = result.task, result.status == "published", result.origin or publication
    fields: dict[str, Cell] = {
        "task": task.id,
        "name": writable(task.name),
        "kind": str(task.kind),
        "status": result.status,
        "value": _value(result),
        "unit": writable(task.unit),
        "guaranteed": _guaranteed(result),
        "promised": float(result.promised),
        "typical": _significant(result.typical, 2, ROUND_HALF_EVEN) if published else None,
        "confidence": float(terms.confidence),
        "epsilon": float(terms.epsilon),
    }
    if result.origin:
        fields |= {"round": writable(terms.round_name), "settled_at": _moment(terms.settled_at)}
    return fields


def _value(result: PublishedResult) -> float | None:
    task = result.task
    if result.status != "published" or result.value is None:
        return None
    if task.options or kinds.is_position(task.kind):
        return None
    # A millionth of the range is far below the noise.
    return rounded(result.value, 6 - math.floor(math.log10(task.span)))


def _guaranteed(result: PublishedResult) -> float | None:
    published = result.status == "published"
    return _significant(result.guaranteed, 4, ROUND_CEILING) if published else None


def _significant(number: float | None, digits: int, rounding: str) -> float | None:
    if number is None or not math.isfinite(number):
        return None
    return float(Context(digits, rounding).create_decimal(repr(float(number))))


def _result_columns(publication: Publication) -> Iterator[_Column]:
    """For each question, and on a campaign's map for each kind and unit of value."""

    def subject(result: PublishedResult) -> tuple[bool, str]:
        task = result.task
        name = task.question if task.options else f"{task.kind} {task.unit}".strip()
        return bool(task.options), name

    def of(wanted: tuple[bool, str], cell: Callable[[PublishedResult], Cell]) -> _Cell:
        def find(feature: Feature) -> Cell:
            published = (each for each in feature.results if each.status == "published")
            return next((cell(each) for each in published if subject(each) == wanted), None)

        return find

    valued = (each for each in publication.results if not kinds.is_position(each.task.kind))
    for wanted in dict.fromkeys(map(subject, valued)):
        is_question, name = wanted
        if is_question:
            answer = of(wanted, lambda each: writable(each.answer or ""))
            met = of(wanted, lambda each: "yes" if each.meets_promise else "no")
            yield _Column(name, "string", "The answer to this question, with noise.", answer)
            yield _Column(f"{name} promise met", "string", "Whether it is as sure as planned.", met)
        elif publication.is_campaign:
            confidence = of(wanted, lambda each: (each.origin or publication).confidence)
            yield _Column(name, "double", "The best result of this kind.", of(wanted, _value))
            yield _Column(f"{name} guaranteed", *_FIELDS["guaranteed"], of(wanted, _guaranteed))
            yield _Column(f"{name} confidence", *_FIELDS["confidence"], confidence)


def _original_columns(features: Sequence[Feature]) -> Iterator[_Column]:
    def text_under(heading: str) -> _Cell:
        def find(feature: Feature) -> Cell:
            text = feature.listing.columns.get(heading)
            return text and as_given(text)

        return find

    for heading in dict.fromkeys(chain.from_iterable(each.listing.columns for each in features)):
        meaning = f"The column “{heading}” of the organizer's file."
        yield _Column(heading, "string", meaning, text_under(heading))


def _named(columns: Sequence[_Column], prefix: str, taken: set[str]) -> list[_Column]:
    """Each keeps its name if that is free in any case, and else gets the prefix."""

    def claim(name: str) -> bool:
        key = defused(name).casefold()
        # GDAL reads a column whose name starts so as a geometry.
        if not key or key in taken or key.startswith("_wkt"):
            return False
        taken.add(key)
        return True

    names = [" ".join(writable(column.name).split()) for column in columns]
    for index in [index for index, name in enumerate(names) if not claim(name)]:
        first = prefix + names[index]
        names[index] = next(filter(claim, chain([first], (f"{first}_{n}" for n in count(2)))))
    return [column._replace(name=name) for column, name in zip(columns, names, strict=True)]


def _moment(at: datetime) -> str:
    return at.replace(tzinfo=at.tzinfo or UTC).astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _about(publication: Publication) -> dict[str, Cell]:
    return {
        "campaign": writable(publication.campaign_name),
        **({} if publication.is_campaign else {"round": writable(publication.round_name)}),
        "settled_at": _moment(publication.settled_at),
        "confidence": publication.confidence,
        "epsilon": publication.epsilon,
        "statement": writable(publication.statement),
    }


def _geojson(publication: Publication) -> bytes:
    return _geodata.geojson_bytes(_about(publication), _Export(publication).records())


def _xlsx(publication: Publication) -> bytes:
    export, scope = _Export(publication), "campaign" if publication.is_campaign else "round"
    about: list[Sequence[Cell]] = [("About", f"This {scope}"), *_about(publication).items()]
    columns: list[Sequence[Cell]] = [
        ("Column", "Meaning"),
        *((name, meaning) for name, (_, meaning) in export.fields.items()),
        ("lat, lon", "WGS 84. A place's result, a number's site, or the start of a stretch."),
        ("WKT", "The same point, or the whole stretch, for a GIS."),
    ]
    return xlsx_bytes({"Results": export.table(), "About": about, "Columns": columns})


def _kml(publication: Publication) -> bytes:
    export, about = _Export(publication, _geodata.KML_OWN_FIELDS), _about(publication)
    return _geodata.kml_bytes(
        ": ".join(str(about[key]) for key in ("campaign", "round") if key in about),
        f"Settled at {about['settled_at']}. {about['statement']}",
        {name: kml_type for name, (kml_type, _) in export.fields.items()},
        (
            (record, " ".join(_summary(publication, each) for each in feature.results))
            for record, feature in zip(export.records(), export.features, strict=True)
        ),
    )


def _summary(publication: Publication, result: PublishedResult) -> str:
    if result.task.options:
        return writable(f"{result.task.question} {result.answer or 'No answer'}.")
    if result.status != "published":
        return WHY_NO_RESULT[result.status]
    unit, sentences = writable(result.task.unit), []
    if (value := _value(result)) is not None:
        sentences.append(f"{value:g} {unit}.")
    if (guaranteed := _guaranteed(result)) is not None:
        percent = (result.origin or publication).confidence * 100
        sentences.append(f"Within {guaranteed:g} {unit} of the truth, {percent:g}% of the time.")
    return " ".join(sentences)


WRITERS: dict[str, Callable[[Publication], bytes]] = {
    "geojson": _geojson,
    "csv": lambda publication: csv_bytes(_Export(publication).table()),
    "kml": _kml,
    "xlsx": _xlsx,
}
