"""Ed25519 keys and compact JWS. A key's id is its RFC 7638 thumbprint."""

import hashlib
import re

import jwt
from attrs import field, frozen
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from jwt.utils import base64url_decode, base64url_encode

from inception_shared.errors import Code, InceptionError

ALGORITHM = "EdDSA"

_COMPACT = re.compile(r"([\w-]+)\.([\w-]+)\.([\w-]*)", re.ASCII)
_RAW_KEY = re.compile(r"[\w-]{42}[AEIMQUYcgkosw048]", re.ASCII)  # 32 bytes, spelt one way only
_HEADER = f'{{"alg":"{ALGORITHM}","kid":"%s"}}'
_USUAL_HEADER = re.compile((_HEADER % f"({_RAW_KEY.pattern})").encode())
_JWS = jwt.PyJWS(algorithms=[ALGORITHM])


def digest(text: str) -> str:
    """SHA-256 in unpadded base64url."""
    return base64url_encode(hashlib.sha256(text.encode(errors="replace")).digest()).decode()


def fingerprint(public_key: str) -> str:
    return digest(f'{{"crv":"Ed25519","kty":"OKP","x":"{public_key}"}}')


@frozen
class SigningKey:
    """A private key. Public keys travel as the base64url of their 32 bytes."""

    _key: Ed25519PrivateKey = field(repr=False)
    public_key: str = field(init=False)
    fingerprint: str = field(init=False)
    _header: bytes = field(init=False, repr=False)

    @public_key.default
    def _derive_public_key(self) -> str:
        return base64url_encode(self._key.public_key().public_bytes_raw()).decode()

    @fingerprint.default
    def _derive_fingerprint(self) -> str:
        return fingerprint(self.public_key)

    @_header.default
    def _derive_header(self) -> bytes:
        return base64url_encode((_HEADER % self.fingerprint).encode())

    @classmethod
    def generate(cls) -> "SigningKey":
        return cls(Ed25519PrivateKey.generate())

    @classmethod
    def load(cls, secret: str) -> "SigningKey":
        return cls(Ed25519PrivateKey.from_private_bytes(base64url_decode(secret)))

    def export(self) -> str:
        """The secret, for `load`."""
        return base64url_encode(self._key.private_bytes_raw()).decode()

    def sign(self, payload: bytes) -> str:
        """As PyJWT would, which takes half as long again to write the same header each time."""
        signed = self._header + b"." + base64url_encode(payload)
        return (signed + b"." + base64url_encode(self._key.sign(signed))).decode()


@frozen
class Envelope:
    """A compact JWS whose form and algorithm are right. Nothing in it is trusted yet."""

    token: str
    key_id: str
    unverified_payload: bytes
    _signature: bytes

    @classmethod
    def parse(cls, token: str) -> "Envelope":
        parts = _COMPACT.fullmatch(token)
        if parts is None and token.count(".") == 2 and not token.startswith("{"):
            raise InceptionError(Code.MALFORMED, "The message is not a compact JWS.")
        if parts is None or not parts[3]:
            raise InceptionError(Code.SIGNATURE_MISSING)
        header_bytes, payload, signature = map(_decoded, parts.groups())
        if payload and signature and (usual := _USUAL_HEADER.fullmatch(header_bytes)):
            return cls(token, usual[1].decode(), payload, signature)
        try:  # PyJWT judges all that is unusual. It would take a sixth of a poll's time.
            decoded = _JWS.decode_complete(token, options={"verify_signature": False})
        except (jwt.InvalidTokenError, RecursionError) as error:
            raise InceptionError(Code.MALFORMED, f"The JWS cannot be read: {error}.") from error
        header = decoded["header"]
        if header.get("alg") != ALGORITHM:
            raise InceptionError(Code.ALGORITHM_NOT_ALLOWED)
        key_id = header.get("kid")
        if not isinstance(key_id, str) or not _RAW_KEY.fullmatch(key_id):
            raise InceptionError(Code.MALFORMED, "The JWS header needs `kid`, a key thumbprint.")
        return cls(token, key_id, decoded["payload"], decoded["signature"])

    def verify(self, public_key: str) -> bytes:
        """The payload, if `public_key` signed it."""
        if not _RAW_KEY.fullmatch(public_key):
            raise InceptionError(Code.MALFORMED, "A public key is 32 bytes in base64url.")
        if fingerprint(public_key) != self.key_id:
            raise InceptionError(Code.SIGNATURE_INVALID, "The message is signed by another key.")
        key = Ed25519PublicKey.from_public_bytes(base64url_decode(public_key))
        try:  # Not through PyJWT, which would decode the whole token a second time.
            key.verify(self._signature, self.token.rpartition(".")[0].encode())
        except InvalidSignature as error:
            raise InceptionError(Code.SIGNATURE_INVALID) from error
        return self.unverified_payload


def _decoded(part: str) -> bytes:
    """Empty unless it is base64url, spelt the usual way."""
    content = b"" if len(part) % 4 == 1 else base64url_decode(part)
    return content if base64url_encode(content).decode() == part else b""
