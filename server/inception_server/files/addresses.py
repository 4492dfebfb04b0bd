"""Rows that have a street address and no coordinates, ready to be looked up."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from inception_server.files.headings import words_of
from inception_server.files.questions import Choice, Question, counted, listed, quoted
from inception_shared.errors import BadInput

# The parts of an address in the order of an envelope, each with its headings, the plainest first.
# A heading is matched whole, without case, accents, spaces or punctuation.
_PARTS = {
    "address": """fulladdress streetaddress address addressline adresse anschrift adres adress
        indirizzo dirección domicilio endereço morada adreça adresa osoite cím alamat địachỉ адрес
        адреса διεύθυνση العنوان عنوان כתובת ที่อยู่ पता 住所 所在地 所在地連結表記 地址 详细地址
        도로명주소 소재지도로명주소 주소 소재지 지번주소 소재지지번주소 addr""",
    "street": """street streetname road roadname strasse strassenname str straat straatnaam rue
        voie nomvoie nomdelavoie via calle carrer rua logradouro ulica ulice utca gata gate gade
        vej vejnavn katu sokak cadde jalan улица вулиця οδός רחוב 도로명""",
    "number": """housenumber houseno housenr streetnumber streetno hausnummer hausnr hnr huisnummer
        husnummer husnr civico numerocivico ncivico nrdomu numerdomu číslopopisné házszám дом
        番地 건물번호""",
    "postcode": """postcode postalcode zip zipcode plz postleitzahl cap cp codepostal códigopostal
        cep kodpocztowy psč postnummer postnr postinumero irányítószám индекс 郵便番号 邮编
        우편번호""",
    "town": """city town village municipality locality suburb ort stadt gemeinde plaats woonplaats
        gemeente ville commune comune città località ciudad municipio localidad población cidade
        miasto miejscowość obec město település postort poststed kaupunki şehir kota город місто
        πόλη עיר 市区町村 市区町村名 城市 시군구 시군구명""",
    "region": """state province county bundesland provincia estado uf województwo область 都道府県
        都道府県名 省 시도 시도명""",
    "country": "country land pays paese nazione país kraj страна 国 国家 국가",
}
_HEADINGS = {
    "".join(words_of(heading)): (part, rank)
    for part, headings in _PARTS.items()
    for rank, heading in enumerate(headings.split())
}
_ADDRESS_WORDS = {heading for heading, (part, _) in _HEADINGS.items() if part == "address"}
_NOT_POSTAL = re.compile(r"mail|web|url|\b(ip|mac|id|internet|site internet|électronique)\b")
# These mean the house number only beside the street, and a row's number elsewhere.
_NUMBER = {"no", "nr", "n", "num", "number", "numero", "nummer", "numer"}
# These hold an address only if their cells look like one.
_LOCATION = {"location", "standort", "ubicacion", "ubicazione", "localisation", "lokalizacja"}


@dataclass(frozen=True)
class AddressRow:
    """`where` finds it in the file, as in "row 12". `name` and `columns` are as for a `Place`."""

    where: str
    name: str
    columns: Mapping[str, str]
    true_value: float | None = None

    def address(self, headings: Sequence[str]) -> str:
        """The cells under these headings, as one line. It is empty if they all are."""
        line = ""
        for heading in headings:
            if cell := " ".join(self.columns.get(heading, "").split()):
                is_house_number = _part(heading) == "number" or _key(heading) in _NUMBER
                line += (" " if is_house_number else ", ") + cell if line else cell
        return line


@dataclass(frozen=True)
class AddressList:
    """`address_columns` is a guess at which of `headings` make up the address, in its order."""

    rows: tuple[AddressRow, ...]
    headings: tuple[str, ...]
    address_columns: tuple[str, ...]


class OnlyAddresses(BadInput):
    """No row of the table has coordinates, but there are addresses to look up."""

    def __init__(self, addresses: AddressList, notes: Sequence[str] = ()) -> None:
        super().__init__(
            f"The table has addresses ({listed([quoted(h) for h in addresses.address_columns])}) "
            f"but no coordinates. Add a latitude and a longitude to its "
            f"{counted(len(addresses.rows), 'row')}, or upload it in the console, which can look "
            "addresses up."
        )
        self.addresses = addresses
        self.notes = tuple(notes)


class BadRows(Question):
    """Some rows cannot be used. `addresses` holds those of them that only lack coordinates."""

    def __init__(self, message: str, choice: Choice, addresses: AddressList | None) -> None:
        super().__init__(message, "skip_bad_rows", [choice])
        self.addresses = addresses


def is_address_header(cells: Sequence[str]) -> bool:
    short = (cell for cell in cells if len(cell.split()) <= 3 and not re.search(r"\d\d|[,;]", cell))
    return any(_part(cell) in ("address", "street") for cell in short)


def address_columns(rows: Sequence[Mapping[str, str]]) -> tuple[str, ...]:
    """The headings that make up an address, or none if no column names a street."""
    headings = list(rows[0]) if rows else []
    found: dict[str, list[str]] = {part: [] for part in _PARTS}
    for column, heading in enumerate(headings):
        cells = [row[heading] for row in rows if row[heading]]
        part = _part(heading)
        if _key(heading) in _NUMBER and found["street"] == headings[column - 1 : column] != []:
            part = "number"
        if _key(heading) in _LOCATION and _mostly(r"[^\W\d]{3}.* \d|\d .*[^\W\d]{3}", cells):
            part = "address"
        if part in ("address", "street") and (
            _mostly(r"@|://|^www\.", cells) or not _mostly(r"[^\W\d]", cells)
        ):
            continue
        if part and cells:
            found[part].append(heading)
    best = {part: min(some, key=_rank) for part, some in found.items() if some}
    if "street" in best and ("number" in best or "address" not in best):
        best.pop("address", None)
    elif "address" in best:
        best.pop("street", None)
    else:
        return ()
    return tuple(best.values())


def _key(heading: str) -> str:
    """`addr:street` is OpenStreetMap's, and `Address 1` the first line of several."""
    words = words_of(re.sub(r"^addr:|[ _]?1$", "", heading[:100], flags=re.IGNORECASE))
    return "".join(words)


def _part(heading: str) -> str | None:
    if known := _HEADINGS.get(_key(heading)):
        return known[0]
    words = words_of(heading[:100])
    if _NOT_POSTAL.search(" ".join(words)) or _ADDRESS_WORDS.isdisjoint(words):
        return None
    # "Site address" holds the whole of one, and "address_city" a part.
    rest = "".join(word for word in words if word not in _ADDRESS_WORDS)
    return "number" if rest in _NUMBER else _HEADINGS.get(rest, ("address",))[0]


def _rank(heading: str) -> int:
    return _HEADINGS.get(_key(heading), ("", len(_HEADINGS)))[1]


def _mostly(pattern: str, cells: Sequence[str]) -> bool:
    sample = cells[:100]
    return sum(bool(re.search(pattern, cell[:200])) for cell in sample) > len(sample) / 2
