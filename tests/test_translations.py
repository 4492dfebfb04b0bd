"""Every text has a sound translation in every language. Run scripts/translations.py to mend one."""

import gettext
from io import BytesIO

import pytest
from babel.messages.pofile import read_po

from inception_shared.languages import catalogue, translated
from scripts import translations

TASKS = 'msgid "{count} task"\nmsgid_plural "{count} tasks"\n'
PAYS = 'msgid "Pays up to {amount}"\nmsgstr "Zahlt bis zu {amount}"\n'


@pytest.fixture(scope="module")
def template():
    return translations.extract()


def test_texts_are_found_in_the_app_the_page_and_the_templates(template):
    assert translated() == tuple(translations.languages())
    assert {"de", "es", "fr", "it"} <= {*translated()}
    for text in ("Keep the app open.", "Keep this page open.", "Prefer the app?"):
        assert text in template


@pytest.mark.parametrize("language", translations.languages())
def test_a_catalogue_is_complete_and_compiled(template, language):
    source = translations.read(language)
    assert list(translations.faults(source, template)) == []
    fresh = gettext.GNUTranslations(BytesIO(translations.compiled(source)))
    assert catalogue(language)._catalog | {"": ""} == fresh._catalog | {"": ""}
    assert [*map(catalogue(language).plural, range(200))] == [*map(fresh.plural, range(200))]


@pytest.mark.parametrize(
    ("sound", "planted", "fault"),
    [
        (PAYS, "", "missing"),
        ('"Zahlt bis zu {amount}"', '""', "missing"),
        (PAYS, f"#, fuzzy\n{PAYS}", "fuzzy"),
        (PAYS, f'{PAYS}\nmsgid "Gone"\nmsgstr "Weg"\n', "stale"),
        (PAYS, f'{PAYS}\n#~ msgid "Gone"\n#~ msgstr "Weg"\n', "stale"),
        ("Zahlt bis zu {amount}", "Zahlt bis zu {Betrag}", "placeholders"),
        ("Zahlt bis zu {amount}", "Zahlt bis zu {amount", "placeholders"),
        ("Zahlt bis zu {amount}", "Zahlt bis zu {amount:d}", "placeholders"),
        ('[0] "{count} Aufgabe"', '[0] "Eine Aufgabe"', "placeholders"),
        ('[1] "{count} Aufgaben"', '[1] ""', "plural forms"),
        (TASKS, TASKS.replace("tasks", "jobs"), "missing"),
    ],
)
def test_a_planted_fault_is_found(template, sound, planted, fault):
    text = translations.path_of("de").read_text(encoding="utf-8")
    assert text.count(sound) == 1
    broken = read_po(BytesIO(text.replace(sound, planted).encode()))
    assert [wrong for wrong, _ in translations.faults(broken, template)] == [fault]


def test_a_broken_translation_is_not_compiled():
    source = translations.read("de")
    source["Pays up to {amount}"].string = "Zahlt bis zu {Betrag}"
    compiled = gettext.GNUTranslations(BytesIO(translations.compiled(source)))
    assert compiled.gettext("Pays up to {amount}") == "Pays up to {amount}"
    assert compiled.gettext("Send") == "Senden"
