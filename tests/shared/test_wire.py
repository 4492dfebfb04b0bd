import json

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from inception_shared.errors import Code, InceptionError
from inception_shared.limits import MAX_BUNDLE_TASKS, MAX_MESSAGE_BYTES, MAX_ROUND_TASKS
from inception_shared.messages import Bid, Offer, Quality, Reading
from inception_shared.signing import Envelope, SigningKey
from inception_shared.wire import decode, open_from_server, seal

# The key of RFC 8037, appendix A.
KEY = SigningKey.load("nWGxne_9WmC6hEr0kuwsxERJxWl7MmkZcDusAxyuf2A")
HEADER = {"server": KEY.fingerprint, "round": "r1", "time": 1.0}
READING = Reading(**HEADER, task=1, values=(0.1,), quality=Quality(samples=1, started=0, ended=0))

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)


def test_keys_and_thumbprints_are_those_of_rfc_8037():
    assert KEY.public_key == "11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo"
    assert KEY.fingerprint == "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k"


@pytest.mark.parametrize("payload", [b"", b"a", b"ab", "Zoë?>~".encode()])
def test_a_token_is_the_one_that_pyjwt_writes(payload):
    key = Ed25519PrivateKey.from_private_bytes(jwt.utils.base64url_decode(KEY.export()))
    header = {"kid": KEY.fingerprint, "typ": None}
    assert KEY.sign(payload) == jwt.PyJWS().encode(payload, key, "EdDSA", header)


def test_no_two_error_codes_have_collapsed_into_one():
    assert len(Code) == len(Code.__members__)


def test_changing_any_character_of_a_message_is_noticed():
    token = seal(READING, KEY)
    assert open_from_server(token, Reading, KEY.public_key, "r1") == READING
    for index, character in enumerate(token):
        changed = token[:index] + ("Q" if character != "Q" else "g") + token[index + 1 :]
        with pytest.raises(InceptionError):
            open_from_server(changed, Reading, KEY.public_key, "r1")


@given(st.sampled_from(["task", "values", "quality", "id", "time", "v", "new"]), json_values)
def test_any_json_in_a_field_is_read_or_refused_cleanly(field, value):
    data = json.loads(Envelope.parse(seal(READING, KEY)).unverified_payload) | {field: value}
    try:
        reading = decode(json.dumps(data).encode(), Reading, server=KEY.fingerprint, round_id="r1")
    except InceptionError:
        assert field != "new"
    else:
        assert open_from_server(seal(reading, KEY), Reading, KEY.public_key, "r1") == reading


def test_the_longest_legal_bid_fits_in_a_message():
    tasks = tuple(range(MAX_ROUND_TASKS - MAX_BUNDLE_TASKS, MAX_ROUND_TASKS))
    offer = Offer(tasks=tasks, sensing_price_minor=10**9, privacy_price_minor=10**9)
    assert len(seal(Bid(**HEADER, offer=offer), KEY)) < MAX_MESSAGE_BYTES


def test_every_token_with_one_character_changed_is_read_as_pyjwt_alone_would(monkeypatch):
    def outcome(token):
        try:
            return Envelope.parse(token)
        except InceptionError as error:
            return error.code

    token = SigningKey.load("A" * 43).sign(b'{"a":1}')
    changed = [token[:n] + new + token[n + 1 :] for n in range(len(token)) for new in ("", *"AB_.")]
    ours = list(map(outcome, changed))
    monkeypatch.setattr("inception_shared.signing._decoded", lambda _: b"")
    assert ours == list(map(outcome, changed))
    assert {Envelope, Code} == set(map(type, ours))
