"""One round, over HTTP, in which everything that can go wrong in the field does."""

from contextlib import ExitStack
from datetime import UTC, datetime
from urllib.parse import urlsplit

from inception_client.measure.measurement import Measurement
from inception_client.outbox import Status
from inception_server.campaigns.rounds import schedule
from inception_server.serving import serving
from inception_shared.messages import SkipReason
from tests.rig import HOUR, QUALITY, both_databases, place

CAP = 1000
GONE = {
    3: SkipReason.NOT_THERE,
    4: SkipReason.OUTSIDE_SQUARE,
    5: SkipReason.NO_ACCESS,
    6: SkipReason.NO_SIGNAL,
}
CREW = ("prompt", "careful", "offline", "blocked", "tired", "late", "absent")


def do(phone, round_id, reasons, tasks=range(1, 7)):
    """Saved on the phone, and not sent."""
    for task in tasks:
        if task in reasons:
            phone.worker.skip(phone.membership, round_id, task, reasons[task])
        else:
            taken = Measurement(values=(0.4, 0.6), quality=QUALITY)
            phone.worker.deliver(phone.membership, round_id, task, taken)


def iso(moment):
    return datetime.fromtimestamp(moment, UTC).isoformat()


@both_databases
def test_honest_work_is_paid_through_every_mishap(site):
    def api(method, path, body=None):
        reply = site.api(method, path.replace("ROUND", f"rounds/{round_id}"), body)
        assert reply.ok, reply.text
        return reply.json() if reply.content else None

    tasks = [place(number) for number in range(1, 7)]
    round_id = site.open(tasks=tasks, spare_workers=10, sending_grace_s=HOUR, contact="Town hall")
    crew = {name: site.phone(name=name, payout_address=f"{name}@example.org") for name in CREW}
    for phone in crew.values():
        phone.bid(round_id, 300, tasks=tuple(range(1, 7)))
    site.wait()
    assert all(phone.view(round_id).award.won for phone in crew.values())

    # The organizer gives them another hour, and phones learn of it.
    later = site.clock() + 2 * HOUR
    api("POST", "ROUND/extend", {"sensing_ends": iso(later)})
    assert crew["prompt"].view(round_id).schedule.sensing_ends == later

    for name in ("prompt", "careful", "offline", "late"):
        do(crew[name], round_id, GONE)
    do(crew["blocked"], round_id, GONE | dict.fromkeys((1, 2), SkipReason.NO_ACCESS))
    do(crew["tired"], round_id, {}, tasks=[1])
    for name in ("prompt", "careful", "blocked", "tired"):
        assert crew[name].sync()
    warning = api("GET", "ROUND/closing")["warning"]
    assert [name for name in CREW if name in warning] == ["offline", "tired", "late", "absent"]

    # One phone is offline at the time to measure by, and the server is off at the time to send by.
    site.wait(2 * HOUR + 1)
    assert api("GET", "ROUND")["state"] == "sensing"
    site.stop()
    site.clock.now += 10 * HOUR
    assert not crew["offline"].sync()
    with ExitStack() as running:
        running.callback(site.platform.database.close)
        running.enter_context(serving(site.platform, port=urlsplit(site.url).port))
        site.wait(0)
        assert crew["offline"].sync()

        # Nobody reviews the partial delivery, nor the one that skipped what others measured.
        site.wait(4 * HOUR)
        assert (api("GET", "ROUND")["state"], api("GET", "ROUND")["undecided"]) == ("reviewing", 2)
        site.wait(schedule.DECISION_S)
        api("POST", "ROUND/publish")
        published = api("GET", f"public/rounds/{round_id}/results.geojson")

        # One worker's readings come after settlement. They are not used, and she is paid anyway.
        crew["late"].sync()
        assert {item.status for item in crew["late"].worker.outbox()} == {Status.REFUSED}
        references = {entry["name"]: entry["reference"] for entry in api("GET", "ledger")}
        assert len(api("GET", "ledger/late")) == 1
        api("POST", "ledger/late/pay", {"references": [references["late"]]})
        assert api("GET", f"public/rounds/{round_id}/results.geojson") == published

        # A payment was wrong.
        fare = {
            "reference": references["tired"],
            "amount_minor": 150,
            "reason": "Bus fare",
            "number": 1,
        }
        api("POST", "ledger/corrections", fare)
        api("POST", f"payout-files/{api('POST', 'payout-files')['id']}/paid")

        earned = {each["name"]: each["earned_minor"] for each in api("GET", "workers")}
        assert earned == dict.fromkeys(CREW, CAP) | {"tired": CAP + 150, "absent": 0}
        assert {each["owed_minor"] for each in api("GET", "workers")} == {0}
        views = {name: phone.view(round_id) for name, phone in crew.items()}

    assert all(view.verdict.verified for view in views.values())
    receipts = {name: view.verdict.receipt for name, view in views.items()}
    assert {name: (r.delivery, r.payment_minor, len(r.losses)) for name, r in receipts.items()} == {
        "prompt": ("complete", CAP, 2),
        "careful": ("complete", CAP, 2),
        "offline": ("complete", CAP, 2),
        "blocked": ("accepted", CAP, 0),
        "tired": ("accepted", CAP, 1),
        "late": ("none", 0, 0),
        "absent": ("none", 0, 0),
    }
    features = published["features"]
    assert [each["properties"]["status"] for each in features] == ["published"] * 2 + [
        *GONE.values()
    ]
    assert [each["geometry"] is None for each in features] == [False] * 2 + [True] * 4
