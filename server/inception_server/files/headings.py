"""What a column's heading, or a property's name, says that it holds, in many languages."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# Longer than this is a sentence, not a heading.
_MAX_CHARS = 100

# East Asian headings have no spaces, so the words that matter are set apart.
_UNSPACED = re.compile(
    "[经經経][纬緯]度|緯度経度|[위경]{2}도|[纬緯经經経]度|[北南][纬緯]|[东東西][经經経]|[위경]도|[座坐][標标]|좌표"
)


def words_of(heading: str) -> list[str]:
    """Without case and accents. `CoordX`, `coord_x` and `Coord. X` have the same words."""
    heading = _UNSPACED.sub(r" \g<0> ", heading)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})|(?i:(?=wgs))", " ", heading)
    decomposed = unicodedata.normalize("NFKD", spaced.replace("º", " ").casefold())
    bare = "".join(char for char in decomposed if not unicodedata.combining(char))
    # Thai vowels are marks, not letters.
    return re.findall(r"(?:[^\W\d_]|[\u0e00-\u0e7f])+|\d+", bare)


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(words_of(text))


_LAT = _vocabulary(
    "lat latitude latitud latitudine latitudes lattitude latitute breitengrad breedtegraad "
    "breddegrad leveysaste enlem lintang широта 緯度 纬度 北緯 北纬 "
    "南緯 南纬 위도 ละติจูด gpslat geolat ylat"
)
_LON = _vocabulary(
    "lon lng long longitude longitud longitudine longitudes longtitude longitute längengrad "
    "laengengrad lengtegraad lengdegrad længdegrad pituusaste boylam bujur долгота довгота "
    "経度 经度 經度 東経 东经 東經 西経 西经 西經 경도 "
    "ลองจิจูด gpslon geolon xlong"
)
# These are also the everyday words for the width and length of, say, a pothole.
_WIDTH = _vocabulary("breite breedte szerokość šířka širina szélesség πλάτος platuma العرض רוחב")
_LENGTH = _vocabulary(
    "länge laenge lengte długość délka dĺžka dužina hosszúság μήκος ilguma الطول אורך"
)
_X = _vocabulary("x easting eastings rechtswert ostwert coordx xcoord xcoordinate utmx pointx")
_Y = _vocabulary("y northing northings hochwert nordwert coordy ycoord ycoordinate utmy pointy")
_EAST = _vocabulary("e east est este ost oost öst øst itä wschód rechts 東 东")
_NORTH = _vocabulary("n north nord norte noord norr pohjoinen północ hoch 北")
_BARE_AXES = {"x", "y"}
_DIRECTIONS = (
    _EAST | _NORTH | _vocabulary("easting eastings rechtswert northing northings hochwert")
)
_POSITION = _vocabulary(
    "coordinates coordinate coords coord coordenadas coordenada coordonnées koordinaten "
    "coördinaten współrzędne souřadnice координаты 座標 坐标 坐標 좌표 position posizione posición "
    "location geolocation geopoint point gps geo standort ubicación localisation"
)
_BOTH = {
    **dict.fromkeys(_vocabulary("latlon latlng latlong yx 緯度経度 위경도"), "lat-lon"),
    **dict.fromkeys(_vocabulary("lonlat lnglat longlat xy 经纬度 經緯度 経緯度 경위도"), "lon-lat"),
}
_GEOMETRY = _vocabulary(
    "wkt wkb ewkb geometry geom geometria géométrie shape geojson geotrace geoshape"
)
# Words that add nothing to which axis is meant.
_FILLER = _POSITION | _vocabulary(
    "the wgs 84 4326 epsg etrs 89 utm dd dms dec decimal deg degree degrees grad grados gradi in "
    "m geographic geographische geografische geograficzna zeměpisná γεωγραφικό خط קו 2 d "
    "n s e w north south east west"
)
_TRUE = _vocabulary("true truth surveyed")
_TRUE_VALUE = {"truth", "true value", "value true", "ground truth", "known value"}

_NAME = _vocabulary(
    "name nam nombre nome nom naam navn namn nimi nazwa název név nume naziv ad adı isim nama "
    "bezeichnung denominazione denominación название наименование назва όνομα ονομασία الاسم שם "
    "名称 名前 名稱 施設名 施設名称 이름 명칭 ชื่อ"
)
_TITLE = _vocabulary("title titel titre título titolo label libellé place site lugar luogo lieu")
_ADDRESS = _vocabulary(
    "address adresse adres indirizzo dirección endereço street strasse location standort адрес "
    "住所 所在地 地址 주소"
)
_PEOPLE = _vocabulary("submitter submitted username enumerator interviewer creator deviceid")
# These languages put the word for a name, or a site, at the end of a longer one.
_NAME_CJK = re.compile(
    r"(?<!시도)(?<!군구)(?<!도로)(?<![설성동읍면])명$|시설명$|명칭$|(?<![県村区氏])名(称|稱|前)?$"
)
_SITE_CJK = re.compile("(장소|위치|주소|場所|箇所|地点|地點|位置|地址|住所)(명)?$")
_OFFICE_CJK = re.compile(
    "(관리|제공|관할|운영)(기관|부서|자)|담당|대표자|管理者|担当|団体名|负责人|联系人|姓名"
)
_IDENTIFIER = _vocabulary(
    "id fid objectid identifier identificativo identifiant ref code código codice nr no number"
)


class Meaning(NamedTuple):
    """`role` is lat, lon, x, y, position or geometry. A lower `rank` is a plainer heading."""

    role: str
    rank: int = 0
    is_true: bool = False
    order: str | None = None  # For a position: which coordinate the heading names first.


# The rank of a heading that may not be about coordinates at all.
DOUBTFUL = 2


def meaning_of(heading: str) -> Meaning | None:
    # Kobo heads a coordinate with the whole question: "_Where is the well?_latitude".
    if kobo := re.fullmatch(r"_.{20,1000}(_latitude|_longitude)", heading, re.DOTALL):
        return _meaning_of(f"the question asked{kobo[1]}")
    return _meaning_of(heading) if len(heading) <= _MAX_CHARS else None


# The search for a header tries the same cells under every separator and code page.
@lru_cache(maxsize=4096)
def _meaning_of(heading: str) -> Meaning | None:
    words = words_of(heading)
    is_true = not _TRUE.isdisjoint(words)
    words = [word for word in words if word not in _TRUE]
    rank = int(len(set(words) - _FILLER) > 1)
    if order := next((_BOTH[word] for word in words if word in _BOTH), None):
        return Meaning("position", rank, is_true, order)
    # In Poland, Germany, Japan and elsewhere X is the northing, and a heading may say so.
    if len(_BARE_AXES.intersection(words)) == 1 and (_LAT | _LON).isdisjoint(words):
        sides = {w in _EAST | _X for w in set(words) - _BARE_AXES if w in _DIRECTIONS}
        if len(sides) == 1:
            return Meaning("x" if sides.pop() else "y", rank, is_true)
    for norths, easts, roles, least_rank in (
        (_LAT, _LON, ("lat", "lon"), 0),
        (_Y, _X, ("y", "x"), 0),
        (_WIDTH, _LENGTH, ("lat", "lon"), DOUBTFUL),
    ):
        axes = [word in easts for word in words if word in norths or word in easts]
        if len(set(axes)) == 2:
            order = "lon-lat" if axes[0] else "lat-lon"
            return Meaning("position", least_rank, is_true, order)
        if axes:
            return Meaning(roles[axes[0]], max(rank, least_rank), is_true)
    if len(specific := set(words) - (_FILLER - _EAST - _NORTH)) == 1:
        if specific <= _EAST | _NORTH and not is_true:  # "True north" is a bearing.
            return Meaning("x" if specific <= _EAST else "y", DOUBTFUL, is_true)
        if specific <= _GEOMETRY:
            return Meaning("geometry", 0, is_true)
    if not specific and not _POSITION.isdisjoint(words):
        return Meaning("position", 1, is_true)
    return None


def is_plain_word(word: str) -> bool:
    """Whether a word of a heading only names an axis, a unit or the like."""
    return word in _FILLER or word in _LAT or word in _LON or word in _WIDTH | _LENGTH


def names_direction(heading: str) -> bool:
    """Whether a heading tells north from east by more than the letter X or Y."""
    words = words_of(heading[:_MAX_CHARS])
    return any(word in _DIRECTIONS or word in _LAT or word in _LON for word in words)


def is_about_people(heading: str) -> bool:
    """Whether a column names who collected or keeps the list, and not the place."""
    words = words_of(heading[:_MAX_CHARS])
    return not _PEOPLE.isdisjoint(words) or bool(_OFFICE_CJK.search(heading[:_MAX_CHARS]))


def is_true_value(heading: str) -> bool:
    return " ".join(words_of(re.sub(r"[(\[].*", "", heading[:_MAX_CHARS]))) in _TRUE_VALUE


def name_rank(heading: str) -> int | None:
    """How well a column with this heading would name a place: 0 is best, and None not at all."""
    words = words_of(heading[:_MAX_CHARS])
    if is_about_people(heading):
        return None
    if len(words) == 1 and words[0] in _NAME | _TITLE:
        return int(words[0] in _TITLE)
    if heading.lower().startswith("label:") or _NAME_CJK.search(heading[:_MAX_CHARS]):
        return 1
    if _SITE_CJK.search(heading[:_MAX_CHARS]):
        return 2
    if words and (not _NAME.isdisjoint((words[0], words[-1])) or words[-1] in _ADDRESS | _TITLE):
        return 2
    return 3 if not _IDENTIFIER.isdisjoint(words) else None
