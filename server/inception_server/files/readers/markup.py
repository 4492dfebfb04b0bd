"""Parse untrusted XML: no entities, bounded size, and tags without namespace or case."""

import codecs
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from inception_server.files.decoding import SUPERSETS, decode
from inception_server.files.features import Collector, check_count
from inception_server.files.questions import quoted
from inception_shared.errors import BadInput

# Folders in KML nest a handful deep.
_MAX_DEPTH = 100

# Thirty for each of 100,000 places.
_MAX_ELEMENTS = 3_000_000


def parse_xml(data: bytes, collector: Collector) -> Element:
    """expat is driven directly: it is several times quicker than through defusedxml, and without
    namespace processing it reads the many files that use a prefix such as `gx:` undeclared."""
    text, notes = decode(data, collector.options.encoding or _declared_encoding(data))
    collector.notes.extend(notes)
    check_count(len(re.findall(r"<(?:\w+:)?(?:Placemark|wpt)[\s/>]", text)))
    if text.count("<") - text.count("</") > _MAX_ELEMENTS:
        raise BadInput(f"The file has more than {_MAX_ELEMENTS:,} elements, which is the limit.")

    builder, depth = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _MAX_DEPTH:
            raise BadInput("The XML is nested too deeply to be KML or GPX.")
        builder.start(tag.rpartition(":")[2].lower(), attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2].lower())

    def doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if has_definitions:
            raise BadInput("The file defines XML entities in a DOCTYPE, which is not allowed.")

    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = builder.data, doctype
    # Editors leave space before the declaration, which XML forbids. The lines keep their numbers.
    body = re.sub(r"\A\s*<\?xml\s[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise BadInput(_syntax_message(body, error)) from error
    return builder.close()


def text_of(element: Element | None) -> str:
    return "" if element is None else "".join(element.itertext()).strip()


def _declared_encoding(data: bytes) -> str | None:
    """Only for what is not UTF-8: an editor that converts a file leaves its declaration alone."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", data[:1000])
    if declared is None:
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        try:
            name = codecs.lookup(declared[1].decode()).name
        except LookupError:
            return None
        return None if name.startswith(("utf", "ascii")) else SUPERSETS.get(name, name)
    return None


def _syntax_message(text: str, error: expat.ExpatError) -> str:
    line = "".join(re.split(r"\r\n?|\n", text, maxsplit=error.lineno)[error.lineno - 1 :][:1])
    near = line[max(0, error.offset - 25) : error.offset + 15].strip()
    cause = expat.ErrorString(error.code)
    if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
        cause = "it ends too early, as if cut short"
    elif re.search(r"&(?!(?:amp|lt|gt|quot|apos|#\w+);)", near):
        cause = f"an & must be written &amp; in {quoted(near)}"
    else:
        cause += f" near {quoted(near)}"
    return f"The file is not valid XML: line {error.lineno}: {cause}."
