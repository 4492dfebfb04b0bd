"""Following a server to a new address or certificate, as when a laptop joins another hotspot.

Anyone can write an invite that names a known key and an address of his own. So a new address is
only a candidate. It is tried when the known one fails, it is sent nothing of hers, and it is
adopted once the server's key has signed for exactly that address and certificate.
"""

import json
import secrets
from collections.abc import Callable
from contextlib import closing

from attrs import evolve

from inception_client.connection import Connection, NoAnswer, require_encryption
from inception_client.identity import Identity, load_identities, load_identity, pin_server_key
from inception_client.profile import Profile
from inception_shared.errors import InceptionError
from inception_shared.invites import Invite
from inception_shared.messages import Address


def note(profile: Profile, invite: Invite) -> bool:
    """Keep an invite's address if it is news about a server that she knows, and say if it is."""
    require_encryption(invite)
    with profile.read() as database:
        known = [each.invite for each in load_identities(database)]
    elsewhere = any(
        each.fingerprint == invite.fingerprint and _endpoint(each) != _endpoint(invite)
        for each in known
    )
    candidate = json.dumps(_endpoint(invite))
    if not elsewhere or profile.preference(_preference_name(invite)) == candidate:
        return False
    profile.set_preference(_preference_name(invite), candidate)
    return True


def follow(
    profile: Profile, identity: Identity, connect: Callable[[Invite], Connection]
) -> Identity | None:
    """Her identity at the new address, if there is a candidate and the server signs for it."""
    stored = profile.preference(_preference_name(identity.invite))
    if stored is None:
        return None
    url, certificate = json.loads(stored)
    candidate = evolve(identity.invite, server_url=url, certificate=certificate)
    if candidate == identity.invite:
        return None
    challenge = secrets.token_urlsafe(16)
    try:
        with closing(connect(candidate)) as connection:
            public_key, token = connection.server_key(), connection.address(challenge)
        with profile.write() as database:
            address = pin_server_key(database, identity, public_key).open(token, Address, None)
            if (address.challenge, address.url, address.certificate) != (
                challenge,
                *_endpoint(candidate),
            ):
                return None
            query = "UPDATE memberships SET invite = ? WHERE id = ?"
            database.execute(query, (candidate.app_link, identity.id))
            return load_identity(database, identity.id)
    except (NoAnswer, InceptionError):
        return None


def _endpoint(invite: Invite) -> tuple[str, str | None]:
    return invite.server_url, invite.certificate


def _preference_name(invite: Invite) -> str:
    return f"lead {invite.fingerprint}"  # As 0.1.0 stored it.
