"""Bring the catalogues up to date with the texts in the code, compile them, and list what is wrong.

python scripts/translations.py             after changing a text or a translation
python scripts/translations.py --add pt    start a new language
"""

import sys
from io import BytesIO
from pathlib import Path
from string import Formatter

import click
from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from inception_shared.languages import DOMAIN, LOCALE_FOLDER

ROOT = Path(__file__).resolve().parent.parent

SOURCES = {
    "client/inception_client": ("**.py", "python"),
    "client/web": ("**.js", "javascript"),
    "server/inception_server/console/templates": ("**.html", "jinja2"),
}
KEYWORDS = {"_": (1,), "ngettext": (1, 2)}


def extract():
    template = Catalog()
    for folder, method in SOURCES.items():
        options = {"**.html": {"silent": "false"}}
        for _, _, text, _, _ in extract_from_dir(ROOT / folder, [method], options, KEYWORDS):
            template.add(text)
    return template


def path_of(language):
    return LOCALE_FOLDER / language / "LC_MESSAGES" / f"{DOMAIN}.po"


def languages():
    return sorted(path.parts[-3] for path in LOCALE_FOLDER.glob(f"*/LC_MESSAGES/{DOMAIN}.po"))


def read(language):
    with path_of(language).open("rb") as file:
        return read_po(file, abort_invalid=True)


def compiled(catalogue):
    """A broken translation is left out, so that the English is shown in its place."""
    sound = Catalog(catalogue.locale, fuzzy=False)
    sound.mime_headers = catalogue.mime_headers
    for message in catalogue:
        if message.id and not fault(message, catalogue):
            sound[message.id] = message
    write_mo(file := BytesIO(), sound)
    return file.getvalue()


def faults(catalogue, template):
    """Each as what is wrong and the English text."""
    for message in template:
        known = catalogue.get(message.id)
        if message.id and (known is None or forms(known.id) != forms(message.id)):
            yield "missing", forms(message.id)[0]
    for message in catalogue:
        wrong = "stale" if message.id not in template else fault(message, catalogue)
        if message.id and wrong:
            yield wrong, forms(message.id)[0]
    for message in catalogue.obsolete.values():
        yield "stale", forms(message.id)[0]


def fault(message, catalogue):
    translations = forms(message.string or "")
    if not any(translations):
        return "missing"
    if message.fuzzy:
        return "fuzzy"
    if sum(map(bool, translations)) != (catalogue.num_plurals if message.pluralizable else 1):
        return "plural forms"
    # Every form names the count: French uses its singular for 0 too.
    wanted = placeholders(forms(message.id)[-1])
    return "placeholders" if any(placeholders(text) != wanted for text in translations) else None


def forms(text):
    return (text,) if isinstance(text, str) else tuple(text)


def placeholders(text):
    """With any format or conversion, since the web page fills in only a bare {name}."""
    try:
        return {tuple(field) for _, *field in Formatter().parse(text) if field[0] is not None}
    except ValueError:
        return None


def save(catalogue):
    path = path_of(str(catalogue.locale))
    path.parent.mkdir(parents=True, exist_ok=True)
    for message in catalogue:
        # The checks above do their work, and each would cost a line.
        message.flags -= {"python-format", "python-brace-format"}
    with path.open("wb") as file:
        write_po(file, catalogue, width=0, no_location=True, sort_output=True, ignore_obsolete=True)
    path.with_suffix(".mo").write_bytes(compiled(catalogue))


@click.command(help=__doc__)
@click.option("--add", metavar="LANGUAGE", help="Its ISO 639 code, with no region.")
def main(add):
    if add and add not in languages():
        save(Catalog(add, project="INCEPTION", version="1", fuzzy=False))
    template, is_complete = extract(), True
    for language in languages():
        catalogue = read(language)
        catalogue.update(template, update_creation_date=False)
        catalogue.obsolete.clear()
        save(catalogue)
        for wrong, text in faults(catalogue, template):
            click.echo(f"{language}: {wrong}: {text}")
            is_complete = False
    sys.exit(not is_complete)


if __name__ == "__main__":
    main()
