"""Published results as residents see them. A place with no result is listed, and never drawn."""

import math
import re
import unicodedata
from collections.abc import Iterator
from functools import cache, cached_property

from flask import get_template_attribute

from inception_server.console.map_layers import Layer, Mark, ValueTones
from inception_server.console.paging import Page, page_of
from inception_server.files.results import Feature, Publication, PublishedResult

_ACCENTS = re.compile("[\u0300-\u036f]")

# Each word is looked for in every place.
_MOST_SEARCH_WORDS = 10


class PublicView:
    """The places whose name, columns or answers hold every word of `search`."""

    def __init__(self, publication: Publication, search: str) -> None:
        self.search = search.strip()
        self.tones = ValueTones(publication.results)
        self.everything = found = publication.features()
        if words := _folded(search).split()[:_MOST_SEARCH_WORDS]:
            texts = ((each, _searched_text(each)) for each in self.everything)
            found = [each for each, text in texts if all(word in text for word in words)]
        self.found = sorted(
            found, key=lambda each: (not each.main.points, _folded(each.main.task.name))
        )
        self._say = cache(_sentence)

    @cached_property
    def layer(self) -> Layer:
        """Its marks are numbered as the places are in `page`."""
        marks = [
            Mark(
                number,
                main.task.name,
                *points[0],
                self.tones.of(main) or "good",
                "",
                main.task.path,
                (main.guaranteed or 0) if main.position else 0,
                [*self.findings(feature), *map(": ".join, self.details(feature))],
            )
            for number, feature in enumerate(self.found, start=1)
            for main in [feature.main]
            if (points := main.points)
        ]
        return Layer(marks, {"good": self._say("place"), **self.tones.labels})

    def page(self) -> Page[tuple[int, Feature]]:
        return page_of("places", list(enumerate(self.found, start=1)), lambda _: "")

    def findings(self, feature: Feature) -> list[str]:
        """A sentence for the place's main result, and for each other that it has."""
        main, *others = feature.results
        told = (main, *(each for each in others if each.status == "published"))
        return [self._finding(each) for each in told]

    def _finding(self, result: PublishedResult) -> str:
        task = result.task
        if result.guaranteed is None:
            return self._say("no_result", result.status)
        if task.options:
            return self._say("answer", task.question, result.answer, result.meets_promise)
        if result.value is None:
            return self._say("located", _round_distance_m(result.guaranteed))
        # No more digits than the margin has.
        decimals = 1 - math.floor(math.log10(result.guaranteed or 1))
        margin = math.ceil(round(result.guaranteed * 10**decimals, 6)) / 10**decimals
        value = round(result.value, decimals) + 0.0
        return self._say("measured", value, margin, task.unit, self.tones.of(result))

    @staticmethod
    def details(feature: Feature) -> Iterator[tuple[str, str]]:
        return ((heading, text) for heading, text in feature.listing.columns.items() if text)


def _sentence(macro: str, *arguments: object) -> str:
    """As plain text, since the map's script shows it too."""
    return str(get_template_attribute("_result_words.html", macro)(*arguments).unescape())


def _round_distance_m(distance_m: float) -> int:
    """Rounded up, so that it still holds."""
    step = 1 if distance_m < 10 else 5 if distance_m < 100 else 50
    return step * math.ceil(distance_m / step)


def _searched_text(feature: Feature) -> str:
    answers = (each.answer or "" for each in feature.results)
    return _folded(" ".join([feature.main.task.name, *feature.listing.columns.values(), *answers]))


def _folded(text: str) -> str:
    """“citta” finds “Città”, and a phone's straight apostrophe a curly one."""
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text.casefold())).replace("\u2019", "'")
