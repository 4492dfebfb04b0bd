"""Pages for workers and residents follow the browser's language, and the console does not."""

import re

import pytest

from inception_server.app import create_app
from inception_server.console.wording import quantity
from tests.rig import place
from tests.server.console import rounds
from tests.server.console.desk import Desk


def speaking(desk, languages):
    desk.http.headers["Accept-Language"] = languages
    return desk


@pytest.mark.parametrize(
    ("languages", "language", "words"),
    [
        ("de-AT,de;q=0.9,en;q=0.8", "de", "Weiter im Browser"),
        ("ca,es-419;q=0.8,fr;q=0.5", "es", "Continuar en el navegador"),
        ("fr;q=0.2,IT-zz", "it", "Continua nel browser"),
        ("en-GB,fr;q=0.9", "en", "Continue in the browser"),
        ("fr;q=0,deu,../de,*", "en", "Continue in the browser"),
    ],
)
def test_the_invite_is_in_the_first_language_that_we_have(site, languages, language, words):
    guest = speaking(Desk(site.url), languages).open("/join")
    assert (guest.page.html["lang"], guest.text("#open-page")) == (language, words)
    assert "Accept-Language" in guest.reply.headers["Vary"]
    assert bool(re.search(r"\b(KI|IA)\b", guest.text())) == (language != "en")


def test_one_published_map_is_read_in_each_residents_language(site, desk):
    round_id, *_ = rounds.settled(site, tasks=[place(1, name="{count} <b>"), place(2)])
    desk.follow("Map").press("Publish for everyone")
    address = desk.value("#map-link")
    for languages, located in [
        ("de", r"Auf etwa \d+ m genau verortet"),
        ("fr", r"Localisé à environ \d+ m près"),
        ("en", r"Located to within about \d+ m"),
    ]:
        resident = speaking(Desk(site.url), languages).open(address, q="{count} <b>")
        assert re.search(located, resident.text("#places"))
        assert "{count} <b>" in resident.text("#count")
        assert {"Accept-Language", "Accept-Encoding"} <= {
            *resident.reply.headers["Vary"].split(", ")
        }

    resident = speaking(Desk(site.url), "es").open(f"{address}/about")
    assert re.search(r"error típico de [\d,]+ m 90 %", resident.text("#tasks"))
    resident = speaking(Desk(site.url), "de").open(address)
    assert re.fullmatch(r"\d\d\.\d\d\.\d{4}", resident.text("footer time"))

    speaking(desk, "de").open_round(round_id)
    assert desk.page.html["lang"] == "en"
    assert desk.page.select_one("#map")["data-zoom-in"] == "Zoom in"
    assert "typically" in desk.text("#tasks")


@pytest.mark.parametrize(
    ("path", "languages", "written"),
    [
        ("/join", "es-ES", "12.345,6\u00a0p.p."),
        ("/join", "es-MX", "12,345.6\u00a0p.p."),
        ("/join", "fr", "12\u202f345,6\u00a0p.p."),
        ("/login", "fr", "12,345.6\u00a0p.p."),
    ],
)
def test_numbers_follow_her_region_on_public_pages_only(site, path, languages, written):
    headers = {"Accept-Language": languages}
    with create_app(site.platform).test_request_context(path, headers=headers):
        assert quantity(12345.6, "p.p.") == written


def test_only_the_tickets_of_a_sheet_follow_the_organizers_browser(desk):
    speaking(desk, "it").follow("Invites").press("Make")
    assert "to hand out" in desk.text("h1")
    assert "Inquadralo con la fotocamera" in desk.text(".ticket[lang=it]")
