"""The test vectors that hold the app and the page to the same results.

`python -m tests.web.vectors` writes `vectors.json` anew, with the app's answers. `vectors.js` gives
the page's answers to the same cases.
"""

import json
import math
import random
from pathlib import Path

import attrs
import pytest

from inception_client.bidding import privacy_price, privacy_worth
from inception_client.measure.measurement import Refused
from inception_client.measure.number import parse_number
from inception_client.measure.place import PlaceCapture, is_plainly_outside
from inception_client.measure.roughness import RoughnessCapture
from inception_client.receipts import check_receipt
from inception_client.sensors.interface import Acceleration, Fix
from inception_shared import messages
from inception_shared.commitments import commit_epsilon, commit_payment
from inception_shared.errors import InceptionError
from inception_shared.geometry import Point, from_local, to_local
from inception_shared.money import Currency
from inception_shared.signing import SigningKey
from inception_shared.tasks import Kind, Task
from inception_shared.wire import from_data, open_from_server, seal, to_data

FILE = Path(__file__).with_suffix(".json")

NOW = 1_800_000_000.0
TOWN, FIJI, SVALBARD = Point(45.0, 9.0), Point(-16.8, 179.9999), Point(78.22, 15.65)
SERVER, STRANGER = SigningKey.load("A" * 43), SigningKey.load("B" * 42 + "A")


# The app's answers.


def capture(case):
    """A sample is a time and three axes, or a time, position, accuracy, speed and source."""
    task = from_data(case["task"], Task)
    running = (RoughnessCapture if task.path else PlaceCapture)(task, 0.0)
    statuses = []
    for time_s, *rest in case["samples"]:
        if len(rest) == 3:
            running.add(Acceleration(time_s, *rest))
        elif rest:
            running.add(Fix(time_s, Point(*rest[:2]), *rest[2:4], satellite=rest[4]))
        running.tick(time_s)
        if running.status not in statuses[-1:]:
            statuses.append(running.status)
    answer = {"statuses": statuses, "interruption": getattr(running, "interruption", None)}
    if not running.done:
        return answer | {"progress": running.progress}
    taken = running.result(NOW)
    quality = {name: value for name, value in to_data(taken.quality).items() if name != "mock"}
    outside = {"clamped": taken.clamped, "outside": is_plainly_outside(task, taken)}
    return answer | {"values": list(taken.values), "quality": quality, **outside}


def number(typed):
    try:
        return [parse_number(typed)]
    except Refused as refused:
        return [parse_number(choice) for choice in refused.choices]


def amount(case):
    try:
        return Currency(**case["currency"]).parse(case["typed"])
    except InceptionError:
        return None


def price(case):
    per_epsilon = privacy_price(case["worth"], case["bound"])
    return [per_epsilon, privacy_worth(per_epsilon, case["bound"])]


def message(case):
    try:
        return open_from_server(case["token"], messages.Acknowledgement, case["key"], "r1").digest
    except InceptionError:
        return None


def receipt(case):
    terms = open_from_server(case["announcement"], messages.Announcement, case["key"], "r1")
    award = open_from_server(case["award"], messages.Award, case["key"], "r1")
    record = award.offer, case["delivered"], case["skipped"]
    return list(check_receipt(case["receipt"], case["key"], terms, award, *record).failed)


ANSWERS = {
    "captures": capture,
    "numbers": number,
    "amounts": amount,
    "prices": price,
    "offsets": lambda case: [round(m, 2) for m in to_local(*(Point(*each) for each in case))],
    "commitments": lambda case: [commit_epsilon(*case[:3]), commit_payment("r1", case[3], case[2])],
    "messages": message,
    "receipts": receipt,
}


def load():
    return json.loads(FILE.read_text(encoding="utf-8"))


def assert_agrees(answers):
    """`answers` has the file's sections and names, each with what a client made of the case."""

    def roughly(value):
        if isinstance(value, dict):
            return {name: roughly(each) for name, each in value.items()}
        if isinstance(value, list):
            return list(map(roughly, value))
        return pytest.approx(value, abs=1e-6, rel=0) if isinstance(value, float) else value

    for section, cases in load().items():
        for name, case in cases.items():
            assert answers[section][name] == roughly(case["expected"]), f"{section}: {name}"


# The cases.


def fix(time_s, origin, east_m, north_m, accuracy_m=4.0, speed_mps=None, satellite=True):
    position = (round(degrees, 7) for degrees in from_local(origin, east_m, north_m))
    return [time_s, *position, accuracy_m, speed_mps, satellite]


def task_at(origin, **fields):
    square = {"kind": Kind.PLACE, "low": -50, "high": 50, "unit": "m"}
    return to_data(Task(id=1, name="", **origin._asdict(), **square | fields))


def places(rng):
    def standing(origin, east_m=12, seconds=range(1, 24), **more):
        return [
            fix(each, origin, rng.gauss(east_m, 1), rng.gauss(-7, 1), **more) for each in seconds
        ]

    def walking(pace_mps, seconds=range(1, 24), **more):
        return [fix(each, TOWN, pace_mps * each, 0, **more) for each in seconds]

    warming_up = [
        fix(-3, TOWN, 40, 40),
        fix(0.2, TOWN, 900, 0, 1500, satellite=False),
        fix(0.5, TOWN, 30, 0, 45),
    ]
    walking_on = standing(TOWN, seconds=range(6, 10), speed_mps=1.5)
    quarters = [each / 4 for each in range(1, 90)]
    wild = [*walking(0.9, range(1, 9)), fix(9, TOWN, 70, 60), *walking(0.9, range(10, 24))]
    return {
        name: {"task": task_at(origin), "samples": samples}
        for name, (origin, samples) in {
            "after an old, a network and a poor fix": (TOWN, warming_up + standing(TOWN)),
            "across 180°": (FIJI, standing(FIJI, 11, accuracy_m=6.27)),
            "in Svalbard": (SVALBARD, standing(SVALBARD)),
            "at the square's edge": (TOWN, standing(TOWN, 52)),
            "outside the square": (TOWN, standing(TOWN, 70)),
            "far away": (TOWN, standing(TOWN, 400, range(1, 5))),
            "walking on": (TOWN, standing(TOWN, seconds=range(1, 6)) + walking_on),
            "strolling, with no speeds": (TOWN, walking(0.7)),
            "strolling, with true speeds": (TOWN, walking(0.6, speed_mps=0.6)),
            "strolling, with speeds of 0": (TOWN, walking(0.9, speed_mps=0.0)),
            "strolling, with few fixes": (TOWN, walking(0.9, range(1, 44, 3))),
            "strolling, with four fixes a second": (TOWN, walking(0.9, quarters)),
            "strolling, with one wild fix": (TOWN, wild),
            "one jump": (TOWN, [fix(s, TOWN, 30 * (s < 9), 0) for s in range(1, 24)]),
            "drifting at rest": (TOWN, walking(0.5, accuracy_m=8, speed_mps=0.0)),
            "a weak signal": (TOWN, standing(TOWN, seconds=range(1, 70, 4), accuracy_m=45)),
            "no signal": (TOWN, [[30], [61]]),
        }.items()
    }


def rides(rng):
    def ride(origin, where, hertz=60, seconds=9, speed_mps=15.0, turned_at=math.inf, sign=1):
        """On a road that runs 50 m east and then 30 m north. Chromium rounds to a tenth."""
        samples = [fix(s, origin, *where(s), 5, speed_mps) for s in range(1, seconds + 1)]
        for tick in range(hertz * seconds):
            time_s = round((tick + rng.uniform(0.1, 0.4)) / hertz, 4)
            up = (0.6, 0, 0.8) if time_s < turned_at else (0, 1, 0)
            size = sign * (9.81 + math.sin(time_s * 19) + rng.gauss(0, 0.4))
            samples.append([time_s, *(round(size * axis, 1) for axis in up)])
        path = tuple(from_local(origin, *each) for each in ((0, 0), (50, 0), (50, 30)))
        road = task_at(origin, kind=Kind.ROUGHNESS, low=0, high=2, path=path)
        return {"task": road, "samples": sorted(samples, key=lambda sample: sample[0])}

    def forwards(second):
        along_m = 15 * second - 37
        return min(along_m, 50) + 1, max(0, along_m - 50) + 2

    return {
        "round a bend": ride(TOWN, forwards, seconds=10),
        "backwards on an iPhone, with no speeds": ride(
            FIJI, lambda s: forwards(10 - s), 25, 10, None, sign=-1
        ),
        "with the phone picked up": ride(TOWN, forwards, 20, turned_at=4),
        "at a walk": ride(TOWN, lambda s: (10 + s, 0), 10, 4, 1.0),
        "with no motion": ride(TOWN, forwards, 0),
    }


def signed(cls, key=SERVER, **fields):
    header = {"server": SERVER.fingerprint, "round": "r1", "id": "i" * 16, "time": NOW}
    return seal(cls(**header | fields), key)


def acknowledgements():
    def token(**changes):
        return signed(messages.Acknowledgement, **{"digest": "é✓", "worker": "w1"} | changes)

    header, payload, signature = token().split(".")
    tokens = {
        "good": token(),
        "by another key": token(key=STRANGER),
        "for another round": token(round="r2"),
        "for another server": token(server=STRANGER.fingerprint),
        "of another type": signed(messages.Refusal, digest="d", code="c", reason="r"),
        "altered": f"{header}.{token(digest='other').split('.')[1]}.{signature}",
        "unsigned": f"{header}.{payload}.",
        "a login page": "<html>Sign in to the Wi-Fi. It is free. Enjoy</html>",
    }
    return {name: {"token": each, "key": SERVER.public_key} for name, each in tokens.items()}


def receipts():
    def case(delivered=(1, 2), skipped=(), bound="1", awarded=107, **changes):
        """The bid comes to exactly 107, though 100 × 0.07 is above 7 in floating point."""
        announcement = signed(
            messages.Announcement,
            **{"name": "", "tasks": (), "bidding_ends": 0, "sensing_ends": 0, "allow_mock": True},
            **{"currency": Currency("EUR", 2), "max_payment_minor": 500, "epsilon_bound": bound},
            epsilon_commitment=commit_epsilon("r1", "0.07", "salt"),
        )
        award = signed(
            messages.Award,
            **{"worker": "w1", "won": True, "tasks": (1, 2), "sensing_ends": 0},
            offer=messages.Offer(tasks=(1, 2), sensing_price_minor=100, privacy_price_minor=100),
            payment_commitment=commit_payment("r1", awarded, "pepper"),
        )
        honest = {
            **{"worker": "w1", "delivery": messages.Delivery.COMPLETE, "cancelled": False},
            **{"payment_minor": awarded, "awarded_minor": awarded, "payment_salt": "pepper"},
            **{"epsilon": "0.07", "epsilon_salt": "salt", "losses": (loss,)},
        }
        tokens = {"announcement": announcement, "award": award}
        record = {"key": SERVER.public_key, "delivered": delivered, "skipped": skipped}
        return {"receipt": signed(messages.Receipt, **honest | changes), **tokens, **record}

    loss = messages.Loss(task=1, epsilon=0.07)
    rejected = {"delivery": messages.Delivery.REJECTED, "payment_minor": 0}
    return {
        "honest": case(),
        "by another key": case(key=STRANGER),
        "another worker's": case(worker="w2"),
        "with another ε": case(epsilon="0.070"),
        "over the bound": case(bound="0.069999999999"),
        "with a loss above ε": case(losses=(attrs.evolve(loss, epsilon=0.08),)),
        "with another payment": case(awarded_minor=108, payment_minor=108),
        "below the bid": case(awarded=106),
        "short": case(payment_minor=100),
        "rejected though complete": case(**rejected),
        "rejected as partial": case(delivered=(1,), **rejected),
        "rejected for her reasons": case(skipped=(1,), **rejected),
        "denying her reading": case((1,), delivery=messages.Delivery.NONE, payment_minor=0),
    }


def cases():
    rng = random.Random(14)
    numbers = (
        "12|3,5|3.5|-0,25|− 4|+7|.5|5.|1,234|1.234|0,234|1 234,5|1,234.5|1.234,5|12,34,567|1’234|"
        "١٢٫٥|１２．５|१२|\u200f12|1e3|10²|1,2,3|--1|abc|.|"
    )
    amounts = {
        ("EUR", 2): "1,20|1.2|€3|3 eur|,5|0|١٢|1,000|1.234,50|-1|$3|1e2|",
        ("JPY", 0): "500|¥500|500.5|1,000",
        ("KWD", 3): "15.125|15,125|15.250|0.250|15.25",
    }
    return {
        "captures": places(rng) | rides(rng),
        "numbers": {typed: typed for typed in numbers.split("|")},
        "amounts": {
            f"{typed} in {code}": {"typed": typed, "currency": {"code": code, "digits": digits}}
            for (code, digits), texts in amounts.items()
            for typed in texts.split("|")
        },
        "prices": {
            f"{worth} at {bound}": {"worth": worth, "bound": bound}
            for worth, bound in ((7, "0.07"), (100, "3"), (5, "10"), (10**9, "1.000001"), (9, "0"))
        },
        "offsets": {
            str(origin): [origin, from_local(origin, 1234.56, -789.01)]
            for origin in (TOWN, FIJI, SVALBARD, Point(-89.999, 0))
        },
        "commitments": {"both": ["r1", "0.500000", "5a17", 1250]},
        "messages": acknowledgements(),
        "receipts": receipts(),
    }


def write():
    """One case a line, so that a change shows as such."""

    def line(section, name, given):
        case = {"given": given, "expected": ANSWERS[section](given)}
        return f"{json.dumps(name)}: {json.dumps(case, separators=(',', ':'))}"

    sections = (
        f'"{section}": {{\n' + ",\n".join(line(section, *case) for case in named.items()) + "\n}"
        for section, named in json.loads(json.dumps(cases())).items()
    )
    FILE.write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    write()
