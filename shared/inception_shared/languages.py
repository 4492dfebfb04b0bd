"""The gettext catalogues that the app, the web page, the invite and the public map share."""

import gettext
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

DOMAIN = "inception"
LOCALE_FOLDER = Path(__file__).parent / "locale"

# The texts in the code are in this language, so it has no catalogue.
ENGLISH = "en"

# Such as es, es-MX, es-419, zh-Hant-TW or es_MX.UTF-8.
_TAG = re.compile(r"([a-z]{2,3})\b(?:-[a-z]{4}\b)?(?:-([a-z]{2}|\d{3})\b)?", re.ASCII)


@cache
def translated(folder: Path = LOCALE_FOLDER) -> tuple[str, ...]:
    return tuple(sorted(path.parts[-3] for path in folder.glob(f"*/LC_MESSAGES/{DOMAIN}.mo")))


def choose(tags: Iterable[str], folder: Path = LOCALE_FOLDER) -> tuple[str, str]:
    """The first of her languages that can be shown, and its region if she names one."""
    for tag in tags:
        match = _TAG.match(tag.lower().replace("_", "-"))
        if match and match[1] in (ENGLISH, *translated(folder)):
            return match[1], (match[2] or "").upper()
    return ENGLISH, ""


@cache
def catalogue(language: str, folder: Path = LOCALE_FOLDER) -> gettext.NullTranslations:
    """It gives the English for any text that it lacks."""
    return gettext.translation(DOMAIN, folder, [language], fallback=True)
