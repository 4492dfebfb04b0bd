"""Messages to and from signed text, strictly: no value is coerced into another type."""

import json
import math
from collections.abc import Collection
from typing import Any, TypeVar

import cattrs
from cattrs.gen import make_dict_unstructure_fn, override

from inception_shared.errors import Code, InceptionError
from inception_shared.geometry import Point
from inception_shared.limits import MAX_NESTING
from inception_shared.messages import VERSION, Message
from inception_shared.signing import Envelope, SigningKey, fingerprint
from inception_shared.tasks import Task

M = TypeVar("M", bound=Message)
T = TypeVar("T")

# The largest integer that every language's JSON reads exactly.
_MAX_INTEGER = 2**53

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_SLICE_BYTES = 64 * 1024
_AS_SQUARE = bytes.maketrans(b"{}", b"[]")


def _float(value: object, _: type) -> float:
    if isinstance(value, float):
        if not math.isfinite(value):
            raise InceptionError(Code.NOT_FINITE)
        return value
    return float(_int(value, int, "a number"))


def _int(value: object, _: type, expected: str = "a whole number") -> int:
    if isinstance(value, float) and not math.isfinite(value):
        raise InceptionError(Code.NOT_FINITE)
    if type(value) is not int or abs(value) > _MAX_INTEGER:
        raise TypeError(f"expected {expected}")
    return value


def _str(value: object, cls: type[str]) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise TypeError("expected text")
    value.encode()  # Half a surrogate pair is valid JSON, but no database stores it.
    return cls(value)  # `cls` may be an enumeration.


def _bool(value: object, _: type) -> bool:
    if not isinstance(value, bool):
        raise TypeError("expected true or false")
    return value


def _point(value: Any, _: type) -> Point:
    lat, lon = value
    return Point(_float(lat, float), _float(lon, float))


_converter = cattrs.Converter()
_converter.register_structure_hook(float, _float)
_converter.register_structure_hook(int, _int)
_converter.register_structure_hook(str, _str)
_converter.register_structure_hook(bool, _bool)
_converter.register_structure_hook(Point, _point)

# Few tasks have these, and an announcement may hold a city's.
_RARE: dict[str, Any] = dict.fromkeys(
    ("question", "options", "asked_at", "details"), override(omit_if_default=True)
)
_converter.register_unstructure_hook(Task, make_dict_unstructure_fn(Task, _converter, **_RARE))


def to_data(value: object) -> Any:
    """Any of the shared classes as what `json.dumps` takes."""
    return _converter.unstructure(value)


def from_data(data: object, cls: type[T]) -> T:
    """The inverse of `to_data`. Unknown fields are ignored, so that releases can add some."""
    try:
        return _converter.structure(data, cls)
    except cattrs.BaseValidationError as errors:
        raise _first_known(errors) or InceptionError(
            Code.MALFORMED, f"The message is not well formed: {_describe(errors)}."
        ) from errors


def seal(message: Message, key: SigningKey, leave_out: Collection[str] = ()) -> str:
    """`leave_out` names fields that are not sent. They must have defaults."""
    payload = {"v": VERSION, "type": message.TYPE, **to_data(message)}
    for name in leave_out:
        del payload[name]
    text = json.dumps(payload, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return key.sign(text.encode())


def decode(payload: bytes, cls: type[M], *, server: str, round_id: str | None) -> M:
    """The message in `payload`, provided that it was meant for this server and this round."""
    check_nesting(outside_strings(payload))
    try:
        data = json.loads(payload.decode())
    except ValueError as error:
        raise InceptionError(Code.MALFORMED, "The payload is not UTF-8 JSON.") from error
    if not isinstance(data, dict) or "id" not in data:
        raise InceptionError(Code.MALFORMED, "The payload is not a JSON object with an `id`.")
    if data.get("v") != VERSION:
        raise InceptionError(Code.VERSION_UNSUPPORTED)
    if data.get("type") != cls.TYPE:
        raise InceptionError(Code.WRONG_TYPE, f"Expected a message of type `{cls.TYPE}`.")
    if data.get("server") != server:
        raise InceptionError(Code.WRONG_SERVER)
    if data.get("round") != round_id:
        raise InceptionError(Code.WRONG_ROUND)
    return from_data(data, cls)


def open_from_server(token: str, cls: type[M], server_key: str, round_id: str | None) -> M:
    """Verify and decode what the holder of the public key `server_key` signed."""
    payload = Envelope.parse(token).verify(server_key)
    return decode(payload, cls, server=fingerprint(server_key), round_id=round_id)


def outside_strings(text: bytes) -> bytes:
    """The brackets, braces and commas that give a JSON text its shape."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    marks = marks.replace(b'""', b"")
    structure, is_inside = bytearray(), 0
    for start in range(0, len(marks), _SLICE_BYTES):  # Or a million strings take a million objects.
        pieces = marks[start : start + _SLICE_BYTES].split(b'"')
        structure += b"".join(pieces[is_inside::2])
        is_inside = (is_inside + len(pieces) - 1) % 2
    return bytes(structure)


def check_nesting(structure: bytes) -> None:
    """Each pass takes away the innermost pairs, so what is left is too deep or does not pair."""
    brackets = structure.translate(_AS_SQUARE, b",")
    for _ in range(MAX_NESTING):
        brackets = brackets.replace(b"[]", b"")
    if brackets:
        raise InceptionError(
            Code.MALFORMED, f"This is not JSON, or is nested more than {MAX_NESTING} deep."
        )


def _first_known(error: BaseException) -> InceptionError | None:
    if isinstance(error, InceptionError):
        return error
    if isinstance(error, BaseExceptionGroup):
        return next(filter(None, map(_first_known, error.exceptions)), None)
    return None


def _describe(errors: cattrs.BaseValidationError) -> str:
    return "; ".join(cattrs.transform_error(errors)[:3])
