"""Texts, numbers and dates in her language.

It is named by LANGUAGE, which the app sets on Android, or else by the desktop's own setting.
"""

import ctypes
import gettext
import locale
import os
import sys
from functools import cache
from pathlib import Path

from inception_shared import languages
from inception_shared.languages import DOMAIN, ENGLISH, LOCALE_FOLDER

_VARIABLES = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")

# The phone has no Babel, so the little that it needs of the CLDR is here.
_DATE_FORMATS = {"de": "%d.%m.%Y", "es": "%d/%m/%Y", "fr": "%d/%m/%Y", "it": "%d/%m/%Y"}
_DECIMAL_COMMA_EXCEPT_IN = {
    "de": "CH LI",
    "es": "419 BR BZ CU DO GT HN MX NI PA PE PR SV US",
    "fr": "",
    "it": "CH",
}

gettext.bindtextdomain(DOMAIN, LOCALE_FOLDER)


def _(message: str, /, **values: object) -> str:
    """Values are filled in after translating, so that a name is never looked up or parsed."""
    return _chosen()[2].gettext(message).format(**values)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    return _chosen()[2].ngettext(singular, plural, count).format(count=count, **values)


def is_translated() -> bool:
    return _chosen()[0] != ENGLISH


def decimal_mark() -> str:
    language, region, _catalogue = _chosen()
    exceptions = _DECIMAL_COMMA_EXCEPT_IN.get(language)
    return "." if exceptions is None or region in exceptions.split() else ","


def date_format() -> str:
    return _DATE_FORMATS.get(_chosen()[0], "%Y-%m-%d")


def _chosen() -> tuple[str, str, gettext.NullTranslations]:
    setting = next(filter(None, map(os.environ.get, _VARIABLES)), None) or _windows_language()
    return _choose(setting, gettext.bindtextdomain(DOMAIN))


@cache
def _choose(setting: str, folder: str) -> tuple[str, str, gettext.NullTranslations]:
    language, region = languages.choose(setting.split(":"), Path(folder))
    return language, region, languages.catalogue(language, Path(folder))


def _windows_language() -> str:
    """Windows sets none of the variables."""
    if sys.platform == "win32":
        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return ""
