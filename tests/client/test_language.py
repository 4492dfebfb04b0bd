"""The app's texts, numbers, money and dates in her language."""

import sys
import time
from types import SimpleNamespace

import pytest
from babel import Locale, localedata, numbers

from inception_client.ui import language, wording
from inception_shared.errors import Code
from inception_shared.languages import translated
from inception_shared.money import Currency

EUR = Currency("EUR", 2)


@pytest.fixture
def setting(monkeypatch):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    return monkeypatch.setenv


@pytest.mark.parametrize(
    ("variable", "value", "tasks"),
    [
        ("LANG", "de_DE.UTF-8", "0 Aufgaben"),
        ("LANGUAGE", "ca:fr_CA:es", "0 tâche"),
        ("LANGUAGE", "en_GB:de", "0 tasks"),
        ("LANG", "C.UTF-8", "0 tasks"),
    ],
)
def test_the_first_language_that_we_have_is_used(setting, variable, value, tasks):
    setting(variable, value)
    assert wording.tasks(0) == tasks
    assert language.is_translated() == (tasks != "0 tasks")


def test_windows_is_asked_for_its_language(setting, monkeypatch):
    kernel = SimpleNamespace(GetUserDefaultUILanguage=lambda: 0x0410)
    with monkeypatch.context() as windows:
        windows.setattr(language.ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
        windows.setattr(sys, "platform", "win32")
        words = wording.tasks(2)
    assert words == "2 incarichi"


def test_refusals_numbers_money_and_dates_follow_it(setting):
    setting("LANGUAGE", "de_AT")
    assert wording.error(Code.BAD_BUNDLE).startswith("Wähle 1 bis ")
    assert wording.length(1240) == "1,2\u00a0km"
    assert wording.exact("3.600000001") == "3,600000001"
    assert wording.money(EUR, 1250) == "12,50 EUR"
    assert wording.moment(time.mktime((2026, 3, 9, 14, 5, 0, 0, 0, -1))) == "09.03.2026 14:05"


@pytest.mark.parametrize("currency", [EUR, Currency("JPY", 0), Currency("KWD", 3)])
def test_a_price_that_is_filled_in_for_her_is_taken_back(setting, currency):
    setting("LANGUAGE", "fr")
    for amount_minor in (0, 5, 1250, 15000, 123456789):
        assert currency.parse(wording.typed_amount(currency, amount_minor)) == amount_minor


def test_the_decimal_mark_is_that_of_the_cldr_in_every_region(setting):
    names = [name for name in localedata.locale_identifiers() if name.split("_")[0] in translated()]
    ours = {}
    for name in names:
        setting("LANGUAGE", name)
        ours[name] = language.decimal_mark()
    assert ours == {name: numbers.get_decimal_symbol(Locale.parse(name)) for name in names}
    assert {*ours.values()} == {".", ","}
