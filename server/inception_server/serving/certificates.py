"""TLS: with a certificate of the server's own, which invites pin, or with one from an authority."""

import hashlib
import secrets
import ssl
import tempfile
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import certifi
from attrs import frozen
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from jwt.utils import base64url_encode

from inception_server.campaigns.platform import Platform, setting_or_create
from inception_server.campaigns.workers.reachability import ServedCertificate
from inception_shared.errors import BadInput

# A new one would strand every phone, and a pin does not look at dates.
OWN_VALID = timedelta(days=30 * 365)

_PEM = serialization.Encoding.PEM
_PKCS8 = serialization.PrivateFormat.PKCS8


@frozen
class Tls:
    """`own_digest` is the SHA-256 of a certificate that no authority vouches for."""

    context: ssl.SSLContext
    own_digest: bytes | None = None
    from_file: ServedCertificate | None = None

    @property
    def pin(self) -> str | None:
        return None if self.own_digest is None else base64url_encode(self.own_digest).decode()


def own(platform: Platform) -> Tls:
    """Made once and kept in the database, so that a backup and every node have the same."""
    stored = setting_or_create(platform.database, "tls_identity", _generate()).encode()
    key = serialization.load_pem_private_key(stored, None)
    certificate = x509.load_pem_x509_certificate(stored)
    # OpenSSL reads keys only from files. This one is useless without a password that is never kept.
    password = secrets.token_urlsafe(32).encode()
    locked = key.private_bytes(_PEM, _PKCS8, serialization.BestAvailableEncryption(password))
    context = _context()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "identity.pem"
        path.write_bytes(locked + certificate.public_bytes(_PEM))
        context.load_cert_chain(path, password=password)
    digest = hashlib.sha256(certificate.public_bytes(serialization.Encoding.DER)).digest()
    return Tls(context, digest)


def from_files(chain: Path, key: Path | None) -> Tls:
    """With no `key`, it is looked for in the chain's file."""
    try:
        links = x509.load_pem_x509_certificates(chain.read_bytes())
        leaf = links[0]
    except ValueError as error:
        raise BadInput(f"{chain} holds no certificate in PEM form.") from error
    if leaf.not_valid_after_utc < datetime.now(UTC):
        raise BadInput(
            f"The certificate in {chain} expired on {leaf.not_valid_after_utc:%Y-%m-%d}."
        )

    def refuse_to_ask() -> str:
        raise BadInput(f"The key in {key or chain} is locked with a password. Give an open copy.")

    context = _context()
    try:
        context.load_cert_chain(chain, key, password=refuse_to_ask)
    except ssl.SSLError as error:
        raise BadInput(
            f"{key or chain} does not hold this certificate's private key in PEM form. "
            "Name the key's file with --key."
        ) from error
    return Tls(context, from_file=_describe(links))


def _describe(chain: list[x509.Certificate]) -> ServedCertificate:
    """For advice only. An authority counts as known by its name, among those the app bundles."""
    leaf = chain[0]
    names: list[str] = []
    with suppress(x509.ExtensionNotFound):
        listed = leaf.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        names += listed.get_values_for_type(x509.DNSName)
        names += map(str, listed.get_values_for_type(x509.IPAddress))
    roots = ssl.create_default_context(cafile=certifi.where()).get_ca_certs(binary_form=True)
    return ServedCertificate(
        names,
        leaf.not_valid_before_utc.timestamp(),
        leaf.not_valid_after_utc.timestamp(),
        any(each.issuer.public_bytes() in root for each in chain for root in roots),
    )


def _context() -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.num_tickets = 0  # Phones do not resume sessions, and would pay for two in each poll.
    return context


def _generate() -> str:
    key = ec.generate_private_key(ec.SECP256R1())  # Browsers do not take Ed25519 certificates.
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, f"INCEPTION {secrets.token_hex(4)}")])
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder()
        .subject_name(name)
        .issuer_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=2))
        .not_valid_after(now + OWN_VALID)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    secret = key.private_bytes(_PEM, _PKCS8, serialization.NoEncryption())
    return (secret + certificate.public_bytes(_PEM)).decode()
