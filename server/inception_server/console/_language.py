"""The language of the pages for workers and residents, which follow Accept-Language.

Templates that the organizer's console shares with them give English there.
"""

from datetime import date
from functools import cache, partial

from babel import Locale, dates, localedata, numbers
from babel.messages.mofile import read_mo
from flask import Flask, Response, g, has_request_context, request

from inception_shared.languages import DOMAIN, ENGLISH, LOCALE_FOLDER, catalogue, choose

_PUBLIC_BLUEPRINT = "console.public"

# Enough to meet every plural category that a count of tasks or days falls in.
_COUNTS = range(200)


def install(app: Flask) -> None:
    app.jinja_env.globals.update(
        _=lambda message, /, **values: _translate(_of_page(), message, **values),
        language=lambda: _of_page().language,
        in_browser_language=lambda: partial(_translate, of_browser()),
        browser_language=lambda: of_browser().language,
    )
    app.jinja_env.filters.update(day=_day, percent=_percent)
    app.after_request(_vary)


def of_browser() -> Locale:
    if "locale" not in g:
        wanted = (tag for tag, quality in request.accept_languages if quality > 0)
        language, region = choose(wanted)
        is_known = language != ENGLISH and localedata.exists(f"{language}_{region}")
        g.locale = Locale(language, region if is_known else None)
    locale: Locale = g.locale
    return locale


def with_local_marks(number: str) -> str:
    """From English digits such as 1,234.5."""
    return number.translate(_marks(_of_page()))


@cache
def for_script(language: str) -> dict[str, str | dict[str, str]]:
    """The catalogue as the worker's web page reads it.

    Each English text maps to its translation. A plural is under its singular, and maps CLDR's
    categories (`one`, `other`) to texts. The empty key names the language.
    """
    if language == ENGLISH:
        return {}
    words, category = catalogue(language), Locale(language).plural_form
    texts: dict[str, str | dict[str, str]] = {"": language}
    with (LOCALE_FOLDER / language / "LC_MESSAGES" / f"{DOMAIN}.mo").open("rb") as file:
        for message in read_mo(file):
            if not isinstance(message.id, str):
                singular, plural = message.id
                texts[singular] = {
                    category(n): words.ngettext(singular, plural, n) for n in _COUNTS
                }
            elif message.id:
                texts[message.id] = words.gettext(message.id)
    return texts


def _of_page() -> Locale:
    is_public = has_request_context() and request.blueprint == _PUBLIC_BLUEPRINT
    return of_browser() if is_public else _english()


@cache
def _english() -> Locale:
    return Locale(ENGLISH)


def _translate(locale: Locale, message: str, /, **values: object) -> str:
    """Plain text, which the template escapes. Values are never looked up or parsed."""
    return catalogue(locale.language).gettext(message).format(**values)


@cache
def _marks(locale: Locale) -> dict[int, str]:
    group, decimal = numbers.get_group_symbol(locale), numbers.get_decimal_symbol(locale)
    return {ord(","): group, ord("."): decimal}


def _day(day: date) -> str:
    locale = _of_page()
    return day.isoformat() if locale == _english() else dates.format_date(day, locale=locale)


def _percent(share: float) -> str:
    return numbers.format_percent(round(share, 8), locale=_of_page(), decimal_quantization=False)


def _vary(response: Response) -> Response:
    if "locale" in g:
        response.vary.add("Accept-Language")
    return response
