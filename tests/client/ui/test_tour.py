"""What must hold on every screen, in every state."""

import ast
import gettext
import re
import struct
from itertools import combinations
from pathlib import Path

import pytest

import inception_client
from tests.client.ui.tour import tour

SOURCES = sorted(Path(inception_client.__file__).parent.rglob("*.py"))

# Never drawn, so that the tour can read a translated screen as it does an English one.
OPENS, CLOSES = "\u2066", "\u2069"

# What comes from the organizer or the server, and is shown as it is.
GIVEN = (
    "Defibrillators|Spring survey|Summer survey|Too dear|Called off|Short-changed|Town hall|Library"
    "|Park day|Wet week|rain|desk@example.org"
    "|Mill Lane|Market noise|Primary school|Place|EUR|dB|m/s|\u00a0m$|ε"
)


def messages():
    """Each call of `_` or `ngettext`, as the nodes of its one or two texts."""
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = isinstance(node, ast.Call) and getattr(node.func, "id", None)
            if name in ("_", "ngettext"):
                yield node.args[: 1 if name == "_" else 2]


def catalogue(entries):
    """The bytes of a .mo file."""
    strings = [
        text.encode() for column in zip(*sorted(entries.items()), strict=True) for text in column
    ]
    table, offset = b"", 28 + 8 * len(strings)
    for each in strings:
        table += struct.pack("<II", len(each), offset)
        offset += len(each) + 1
    head = struct.pack("<7I", 0x950412DE, 0, len(entries), 28, 28 + 8 * len(entries), 0, 0)
    return head + table + b"\0".join(strings) + b"\0"


@pytest.fixture
def marked_language(handset, tmp_path, monkeypatch):
    """A translation that is the English between two marks."""
    from inception_client.ui.language import DOMAIN, LOCALE_FOLDER

    entries = {"": "Content-Type: text/plain; charset=UTF-8\n"}
    for forms in messages():
        texts = [form.value for form in forms]
        entries["\0".join(texts)] = "\0".join(OPENS + text + CLOSES for text in texts)
    (tmp_path / "xx/LC_MESSAGES").mkdir(parents=True)
    (tmp_path / f"xx/LC_MESSAGES/{DOMAIN}.mo").write_bytes(catalogue(entries))
    monkeypatch.setenv("LANGUAGE", "xx")
    gettext.bindtextdomain(DOMAIN, tmp_path)
    yield
    gettext.bindtextdomain(DOMAIN, LOCALE_FOLDER)


def untranslated(text):
    while (shorter := re.sub(f"{OPENS}[^{OPENS}{CLOSES}]*{CLOSES}", "", text)) != text:
        text = shorter
    return re.findall("[A-Za-z]+", re.sub(GIVEN, "", text))


def faults(app):
    from inception_client.ui.kit.controls import Entry, Tappable
    from inception_client.ui.kit.scroller import Scroller
    from inception_client.ui.kit.text import Text

    def box(part):
        return (*part.to_window(*part.pos), *part.to_window(part.right, part.top))

    texts = [part for part in app.parts(Text) if part.text]
    scrolled = [app.parts(Text, scroller) for scroller in app.parts(Scroller)]
    fixed = [text for text in texts if not any(text in group for group in scrolled)]
    for target in app.parts((Tappable, Entry)):
        if min(target.size) < 48:
            yield f"a target of {target.size}"
    for text in texts:
        left, bottom, right, top = box(text)
        if untranslated(text.text):
            yield f"not translated: {text.text!r}"
        if not (text.height and left >= 0 and right <= app.shell.width):
            yield f"not all there: {text.text!r}"
        if text in fixed and not (bottom >= 0 and top <= app.shell.height):
            yield f"off the screen: {text.text!r}"
    for group in (fixed, *scrolled):
        for one, other in combinations([text for text in group if text.text], 2):
            a, b = box(one), box(other)
            if min(a[2], b[2]) - max(a[0], b[0]) > 1 and min(a[3], b[3]) - max(a[1], b[1]) > 1:
                yield f"{one.text!r} overlaps {other.text!r}"


def test_every_screen_is_translated_and_fits_a_phone_and_a_tablet(site, marked_language, handset):
    from tests.client.ui.handset import PHONE, TABLET

    app, found, seen = handset(), {}, 0
    for state in tour(site, app):
        seen += 1
        for size in (TABLET, PHONE):
            app.resize(size)
            if trouble := list(faults(app)):
                found[state, size] = trouble
    assert found == {}
    assert seen > 40


def test_every_message_is_a_literal_that_xgettext_can_extract():
    forms = [form for forms in messages() for form in forms]
    assert len(forms) > 300
    assert [ast.unparse(form) for form in forms if not isinstance(form, ast.Constant)] == []


def test_no_sentence_of_a_rare_state_bypasses_gettext():
    """The tour cannot reach every state, so the screens' source is searched too."""
    bare = []
    for path in (path for path in SOURCES if {"ui", "kinds.py"} & {*path.parts[-3:]}):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        excused = set()
        for node in ast.walk(tree):
            called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            if called in ("_", "ngettext") or called.startswith("_log."):
                excused.update(node.args)
            elif isinstance(node, ast.Expr):  # A docstring.
                excused.add(node.value)
        bare += [
            (path.name, node.value)
            for node in ast.walk(tree)
            if isinstance(node, ast.Constant)
            and node not in excused
            and re.search(r"[A-Za-z]{2} [a-z]{2}", str(node.value))
        ]
    assert bare == []


def test_every_state_of_the_logic_has_words():
    from inception_client.connection import ConnectionProblem
    from inception_client.kinds import traits
    from inception_client.maps.mbtiles import MapProblem
    from inception_client.measure.measurement import Status
    from inception_client.receipts import Check
    from inception_client.sensors.interface import Problem
    from inception_client.ui import wording
    from inception_shared.tasks import Kind

    words = [
        *map(wording.connection_problem, ConnectionProblem),
        *map(wording.problem, Problem),
        *map(wording.map_problem, MapProblem),
        *(traits(kind).label() for kind in Kind),
        *(wording.status(status, Kind.PLACE)[0] for status in Status),
        *(wording.check(check, passed) for check in Check for passed in (True, False)),
    ]
    assert len(set(words)) == len(words)


def test_all_text_has_the_contrast_that_sunlight_needs():
    from inception_client.ui.kit import theme

    def luminance(colour):
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour[:3]]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    inks = [theme.INK, theme.MUTED, *(tone.ink for tone in theme.Tone)]
    grounds = [theme.WHITE, theme.PAGE, *(tone.tint for tone in theme.Tone)]
    assert (min(map(luminance, grounds)) + 0.05) / (max(map(luminance, inks)) + 0.05) >= 4.5
