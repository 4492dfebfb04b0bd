"""Walk every route with no organizer's token, and look for what must stay sealed."""

import json
import math
import re

import pytest

from inception_server.app import create_app
from inception_server.campaigns.rounds import awards, settlement
from inception_server.mechanism.promise import Promise
from inception_server.store.tables import PartialPolicy, Round
from inception_shared.signing import Envelope
from tests.rig import place

TOLERANCE, CONFIDENCE = 66.1357, 0.897531
HIS_PRICES, HIS_READING = (31337, 4243), (0.135791, 0.864209)

_JWS = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]+")
_NUMBER = re.compile(r"(?<![\w.])\d+\.?\d*(?:e-?\d+)?(?![\w.])")
_FORBIDDEN_FIELD = re.compile(
    r'"(epsilon|\w*salt|tolerance|confidence|alpha|beta|weights?|coverage|requirement|losses)":'
)


def unfold(text):
    """The text, with the payload of every JWS in it, however deeply nested."""
    payloads = (Envelope.parse(token).unverified_payload.decode() for token in _JWS.findall(text))
    return "\n".join([text, *map(unfold, payloads)])


def walk(site, worker, round_id):
    """What she can get from each route and method: with no credential, and with each of hers."""
    known = {"round_id": round_id, "format": "geojson"}
    seen = {}
    for rule in create_app(site.platform).url_map.iter_rules():
        path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda m: known.get(m[1], worker.id), rule.rule)
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            for about in ("nobody", None, round_id):
                inquiry = "" if about == "nobody" else worker.sign("inquiry", about)
                reply = site.http.request(
                    method, site.url + path, headers={"Authorization": f"Bearer {inquiry}"}
                )
                headers = {k: v for k, v in reply.headers.items() if k != "Content-Length"}
                seen[method, rule.rule, about] = unfold(reply.text) + json.dumps(headers)
    return seen


def secrets_of(site, round_id):
    with site.platform.database.read() as session:
        epsilon = float(session.get(Round, round_id).epsilon)
        rule = session.get(Round, round_id).rule
    promise = Promise(
        rule=rule, tolerance=TOLERANCE, confidence=CONFIDENCE, span=100, axes=2, epsilon=epsilon
    )
    per_axis, miss = TOLERANCE / 100 / math.sqrt(2), (1 - CONFIDENCE) / 2
    return {
        "epsilon": epsilon,
        "epsilon per axis": epsilon / 2,
        "tolerance": TOLERANCE,
        "r": per_axis,
        "alpha": per_axis / 2,
        "confidence": CONFIDENCE,
        "delta": miss,
        "beta": 1 - math.sqrt(1 - miss),
        "requirement": promise.requirement,
        "coverage": promise.coverage([3.0])[0],
        **{f"his price {price}": price for price in HIS_PRICES},
        **{f"his reading {value}": value for value in HIS_READING},
    }


def leaks(seen, secrets, other_worker):
    found = set()
    for (_, route, _), text in seen.items():
        numbers = {float(number) for number in _NUMBER.findall(text)}
        for name, secret in secrets.items():
            if any(math.isclose(number, secret, rel_tol=1e-5) for number in numbers):
                found.add((route, name))
        if not route.endswith("openapi.json"):  # It names fields, and holds no values.
            found |= {(route, field) for field in _FORBIDDEN_FIELD.findall(text)}
        if other_worker in text:
            found.add((route, "his id"))
    return found


@pytest.mark.parametrize(("rule", "bound", "crowd"), [("tight", 9, 4), ("paper", 50, 46)])
def test_nothing_sealed_can_be_read_before_settlement(site, rule, bound, crowd):
    round_id = site.open(
        rule=rule,
        epsilon=7.654321 if rule == "tight" else None,
        epsilon_bound=bound,
        confidence=CONFIDENCE,
        tasks=[place(1, tolerance=TOLERANCE), place(2, tolerance=TOLERANCE)],
        max_payment_minor=900_000,
        budget_minor=1,
    )
    secrets = secrets_of(site, round_id)
    her, him, *others = (site.raw_worker() for _ in range(crowd))
    bids, readings = f"rounds/{round_id}/bids", f"rounds/{round_id}/readings"
    answers = [site.post(bids, her.bid(round_id))]
    site.post(bids, him.bid(round_id, price=HIS_PRICES[0], privacy_price=HIS_PRICES[1]))
    for other in others:
        site.post(bids, other.bid(round_id, price=800_000))

    def look(phase):
        seen = walk(site, her, round_id)
        assert any(f'"phase":"{phase}"' in text for text in seen.values())
        seen["POST", "her own messages", None] = "".join(unfold(reply.text) for reply in answers)
        return leaks(seen, secrets, him.id)

    assert look("bidding") == set()
    site.wait()
    assert look("awarding") == set()
    awards.set_budget(site.access, round_id, None)
    assert site.post(readings, him.reading(round_id, values=HIS_READING)).ok
    answers += [site.post(readings, her.reading(round_id, values=(v, v))) for v in (0.25, 0.75)]
    assert look("sensing") == set()
    site.wait()
    assert look("settling") == set()

    # The same walk does find ε once it is revealed, and still nothing of his.
    settlement.settle(site.access, round_id, undecided=PartialPolicy.ACCEPT)
    site.api("POST", f"rounds/{round_id}/publish")
    revealed = look("settled")
    assert ("/api/v1/worker/rounds/<id:round_id>/standing", "epsilon") in revealed
    assert not [name for _, name in revealed if name.startswith("his")]
