"""Bytes to text. A file's own marks decide; where it has none, evidence does, or the organizer."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress

from inception_server.files.questions import Choice, Question, counted, quoted
from inception_shared.errors import BadInput

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}

# What spreadsheets write for "CSV", by the language of the computer.
_CODE_PAGES = {
    "windows-1252": "Western European",
    "windows-1250": "Central European",
    "windows-1251": "Cyrillic",
    "windows-1253": "Greek",
    "windows-1254": "Turkish",
    "windows-1255": "Hebrew",
    "windows-1256": "Arabic",
    "windows-1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "euc-jp": "Japanese, Unix",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac-roman": "Western European, Mac",
    "cp850": "Western European, DOS",
}

# Those that charset-normalizer tells well from the rest. On a list of names, however long, it
# confuses the Latin code pages with one another, and takes Chinese for Thai.
_DETECTABLE = {
    "windows-1251",
    "windows-1253",
    "windows-1255",
    "windows-1256",
    "cp932",
    "euc-jp",
    "gb18030",
    "cp950",
    "cp949",
}

# Windows writes its own supersets under the standard names.
SUPERSETS = {
    "iso8859-1": "windows-1252",
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "euc_kr": "cp949",
    "big5": "cp950",
}

# With less text than this, a guess at the script is too often wrong.
_KOREAN_SYLLABLES = 10
_SCRIPT_BYTES = 80
_DETECTED_BYTES = 5_000

_DBF_HEADING_BYTES = 10

# The answer that accepts the loss of a few bytes that are not UTF-8.
_DAMAGED_UTF8 = "damaged-utf-8"

_NOT_TEXT = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "compressed with gzip",
    b"SQLite format 3": "a GeoPackage or another database",
    b"\x00\x00\x27\x0a": "a shapefile",
}
FORMATS_ADVICE = "Save it as CSV, xlsx, GeoJSON, KML, KMZ or GPX."

# Evidence comes from the start of a file, which keeps a refusal quick.
_SAMPLE_BYTES = 200_000

# The accents of one word come from one language: French, Spanish, Portuguese, Italian and
# Catalan, German and Swedish, Danish, Dutch. Other code pages, misread, mix them or add symbols.
_ALPHABETS = [
    set(letters)
    for letters in ("àâçéèêëîïôùûüœ", "áéíñóúü", "áâãàçéêíóôõú", "àçèéìíïòóùúü", "äöüßåé", "æøåé")
]
# What Czech ě and ů, Hungarian ő and Romanian ă turn into, in places where no Western word has it.
_MISPLACED = re.compile(r"[ìù]\w|õ(?!e)|ã(?![oe]|s?\b)")
# What other scripts turn into: long runs with no plain letter, and capitals inside a word.
_OTHER_SCRIPT = re.compile(r"[^\x00-\x7f\xa0]{4}|^[^\x00-\x7f\xa0]{3}$|[a-z][À-Ö]")
# No other code page's text turns into three Japanese syllables in a row.
_KANA = re.compile("[ぁ-ヶー]{3}")
_PUNCTUATION = "\xa0\xad°ºª´‘’“”„«»–—…·•€£§©®™±×²³½¼¾µ¿¡"
_SYMBOL_IN_WORD = re.compile(r"[A-Za-z][£³¿¡±©®«»„”¼¾§—…™][a-z]|£[^\W\d]|[a-z]{2}³|\b³[a-z]")


def decode(
    data: bytes,
    encoding: str | None = None,
    makes_sense: Callable[[str], bool] = lambda text: False,
) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be worked out.

    `makes_sense` recognises the start of the text, say by its headings. If it does so in one code
    page only, that settles which it is.
    """
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise BadInput(f"The file is {what}. {FORMATS_ADVICE}")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding == _DAMAGED_UTF8:
        text = _tidy(data.decode(errors="replace"))
        damaged = counted(text.count("\ufffd"), "character")
        return text, [f"Put \ufffd for {damaged} that UTF-8 could not read."]
    if known := encoding or marked or _unmarked_utf16(data):
        return _decode_as(data, known), []
    start = data[:_SAMPLE_BYTES].rstrip(b"\x00")
    # Compressed or random bytes have one control character in ten, and text only a stray one.
    if len(re.findall(b"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise BadInput(f"The file is not text. {FORMATS_ADVICE}")
    try:
        return _tidy(data.decode()), []
    except UnicodeDecodeError as error:
        code_page, note = _guess_code_page(data, error.start, makes_sense)
    return _decode_as(data, code_page), [note]


def decode_cells(
    cells: Sequence[bytes], encoding: str | None, declared: str | None
) -> tuple[list[str], list[str]]:
    """The texts of cells of a fixed width, which may end in the middle of a character."""

    def read(name: str, errors: str = "strict") -> list[str]:
        _decode_as(b"a   " * 2, name)  # Refuses what is no file's encoding.
        decoder = codecs.getincrementaldecoder(name)
        return [decoder(errors).decode(cell) for cell in cells]

    if encoding:
        return read("utf-8" if encoding == _DAMAGED_UTF8 else encoding, "replace"), []
    # A program that converts a file often leaves its declaration alone.
    with suppress(UnicodeError):
        if not all(map(str.isascii, texts := read("utf-8"))) or not cells:
            return texts, []
    with suppress(ValueError, LookupError, Question):
        if declared and not (name := codecs.lookup(declared).name).startswith("utf"):
            return read(SUPERSETS.get(name, name)), []
    # The longest cells are the ones that may have been cut.
    longest = max(map(len, cells))
    whole = [cell for cell in cells if len(cell) not in (longest, _DBF_HEADING_BYTES)]
    sample = b"\n".join(whole if len(whole) > 10 else cells) + b"\n"
    code_page, note = _guess_code_page(sample, None, lambda text: False)
    return read(code_page, "replace"), [note]


def _tidy(text: str) -> str:
    """Without byte-order marks, which joined files have in the middle too, or DOS's end mark."""
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators make every other byte zero."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 8 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        # The codecs for escapes and host names are no file's encoding, and some take minutes.
        if re.search("escape|idna|punycode|undefined|utf-7", codecs.lookup(encoding).name):
            raise LookupError(encoding)
        return _tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        problem = f"Line {line:,} is not valid {encoding}."
    except (LookupError, ValueError):
        problem = f"{quoted(encoding)} is not a known encoding."
    raise _which_encoding(problem, _readings(data), _is_mostly_utf8(data))


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:_SAMPLE_BYTES].decode(errors="replace")
    return len(re.findall("[^\x00-\x7f\ufffd]", text)) >= max(1, text.count("\ufffd"))


def _guess_code_page(
    data: bytes, first_bad: int | None, makes_sense: Callable[[str], bool]
) -> tuple[str, str]:
    """The code page, and a note that says so."""
    line = data.count(b"\n", 0, first_bad) + 1
    see = "" if first_bad is None else f" (see line {line:,})"
    readings = _readings(data)
    sensible = [name for name, text in readings.items() if makes_sense(text)]
    if len(sensible) == 1:
        encoding = sensible[0]
    elif _is_mostly_utf8(data):
        raise _which_encoding(
            f"The file looks like UTF-8, but not all of it is{see}.", readings, True
        )
    elif _KANA.search(readings.get("cp932", "")):
        encoding = "cp932"
    elif "windows-1252" in readings and _looks_western(readings["windows-1252"]):
        encoding = "windows-1252"
    elif evident := _other_script(readings):
        encoding = evident
    else:
        raise _which_encoding(f"The file is not UTF-8{see}.", readings)
    note = (
        f"Read as {_CODE_PAGES[encoding]} text ({encoding}), as in {_example(readings[encoding])}. "
        "If that looks wrong, name the encoding."
    )
    return encoding, note


def _other_script(readings: dict[str, str]) -> str | None:
    """The code page of enough text in a script other than Latin."""
    korean = set("".join(_foreign_words(readings.get("cp949", "")))) - set(map(chr, range(128)))
    # Other text, misread as Korean, has Chinese characters or rare syllables in every other place.
    common = [c for c in korean if "가" <= c <= "힣" and len(c.encode("euc-kr")) == 2]
    if len(common) >= max(_KOREAN_SYLLABLES, 0.9 * len(korean)):
        return "cp949"
    import charset_normalizer

    name, text = next(iter(readings.items()), ("ascii", ""))
    lines = [line for line in text.encode(name).splitlines() if not line.isascii()]
    # Digits and separators would drown the words.
    words = re.findall(rb"[\x80-\xff][\x40-\xff]*", b" ".join(lines))
    sample = b" ".join(dict.fromkeys(words))[:_DETECTED_BYTES].rpartition(b" ")[0]
    foreign = len(re.findall(b"[\x80-\xff]", sample))
    if foreign < max(_SCRIPT_BYTES, len(sample) / 2):
        return None
    best = charset_normalizer.from_bytes(sample, cp_isolation=list(readings)).best()
    # Hebrew, misread, is Cyrillic or Greek with no capitals.
    if best is None or (best.encoding in ("cp1251", "cp1253") and str(best).islower()):
        return None
    found = codecs.lookup(best.encoding).name
    return next((name for name in _DETECTABLE if codecs.lookup(name).name == found), None)


def _readings(data: bytes) -> dict[str, str]:
    """The first line and the first lines that are not ASCII, in each code page that allows them."""
    start = re.search(b"[\x80-\xff]", data)
    offset = data.rfind(b"\n", 0, start.start()) + 1 if start else 0
    sample = data[: min(offset, 4096)] + data[offset : offset + _SAMPLE_BYTES]
    readings = {}
    for name in _CODE_PAGES:
        try:
            decoder = codecs.getincrementaldecoder(name)()
            readings[name] = decoder.decode(sample, final=len(data) <= _SAMPLE_BYTES)
        except UnicodeError:
            continue
    return readings


def _foreign_words(text: str) -> list[str]:
    words = re.findall(r"[A-Za-z\x80-\U0010ffff]+", text)
    return list(dict.fromkeys(word for word in words if not word.isascii()))


def _looks_western(text: str) -> bool:
    words = _foreign_words(text)
    # One word in twenty may be a typing error or a foreign name.
    return sum(not _is_western(word) for word in words) <= len(words) / 20


def _is_western(word: str) -> bool:
    if _SYMBOL_IN_WORD.search(word) or _OTHER_SCRIPT.search(word):
        return False
    return all(
        not _MISPLACED.search(part)
        and any({char for char in part if not char.isascii()} <= one for one in _ALPHABETS)
        for part in re.split(f"[{_PUNCTUATION}]", word.lower())
    )


def _example(text: str) -> str:
    return quoted(unicodedata.normalize("NFC", " ".join(_foreign_words(text)[:3])))


def _oddness(text: str) -> float:
    """The share of accented words with a symbol or a capital inside, as misread ones have."""
    words = _foreign_words(text)[:100]
    odd = sum(not (w.isalpha() and (w[1:] == w[1:].lower() or w.isupper())) for w in words)
    return odd / max(1, len(words))


def _which_encoding(problem: str, readings: dict[str, str], mostly_utf8: bool = False) -> Question:
    choices = [
        Choice(name, f"{_CODE_PAGES[name]}: {_example(readings[name])}")
        for name in sorted(readings, key=lambda name: _oddness(readings[name]))
    ]
    if mostly_utf8:
        choices.insert(0, Choice(_DAMAGED_UTF8, "UTF-8, with \ufffd for what cannot be read"))
    return Question(f"{problem} Which encoding shows the text correctly?", "encoding", choices)
