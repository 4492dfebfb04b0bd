"""What must hold after any run. Each check yields a sentence for every breach."""

import json
from collections import Counter, defaultdict

from attrs import frozen

from inception_client.outbox import Status
from inception_client.profile import Profile
from inception_client.worker import Worker
from inception_server.store.tables import Base
from inception_shared.messages import Bid, Reading, Skip
from tests.rig import payload_of

_STEPS = ("close_bidding", "auction", "award", "close_sensing", "settle", "publish")


@frozen
class Phone:
    worker: str
    rounds: list
    saved: list[str]
    finished: list[str]

    @classmethod
    def load(cls, folder):
        worker = Worker(Profile(folder))
        (membership,) = worker.memberships()
        saved, finished = (
            path.read_text().splitlines() if path.exists() else []
            for path in (folder / "saved", folder / "finished")
        )
        return cls(membership.feed.worker, worker.rounds(membership.id), saved, finished)


@frozen
class Evidence:
    """The database's rows by table, every exchange that the network carried, and the phones."""

    rows: dict
    heard: list
    phones: list[Phone]

    @classmethod
    def gather(cls, database, heard, folders):
        with database.read() as session:
            tables = Base.metadata.sorted_tables
            rows = {table.name: session.execute(table.select()).all() for table in tables}
        return cls(rows, heard, [Phone.load(folder) for folder in folders])

    def views(self):
        return [(phone.worker, view) for phone in self.phones for view in phone.rounds]

    def by_winner(self, table):
        return {(row.round_id, row.worker_id): row for row in self.rows[table]}

    def said(self, suffix, status=200):
        return [each for each in self.heard if each.path.endswith(suffix) and each.status == status]


def messages(evidence):
    """Every acknowledged message is there once, even if its acknowledgement never arrived."""
    stored = defaultdict(list)
    for row in evidence.rows["messages"]:
        stored[row.token].append(row.acknowledgement)
    for each in evidence.said(("/enrolments", "/bids", "/withdrawals", "/readings", "/skips")):
        if stored[each.request] != [each.reply.decode()]:
            yield f"{each.path}: acknowledged, but not stored once with that acknowledgement"
    if len(evidence.rows["workers"]) != len(evidence.phones):
        yield f"{len(evidence.phones)} phones enrolled {len(evidence.rows['workers'])} workers"
    readings = {
        (row.round_id, row.worker_id, row.task_id): row.skip_reason or tuple(row.coordinates)
        for row in evidence.rows["readings"]
    }
    for worker, view in evidence.views():
        for item in view.sent:
            expected = [item.answer] if item.status is Status.ACKNOWLEDGED else []
            if item.status is Status.WAITING or stored[item.token] != expected:
                yield f"{view.id}: {worker}'s {item.message.TYPE} is {item.status} only to her"
            elif expected and isinstance(item.message, Reading | Skip):
                values = readings.pop((view.id, worker, item.message.task), None)
                if values != (getattr(item.message, "reason", None) or item.message.values):
                    yield f"{view.id}: {worker}'s acknowledged reading is missing or changed"
    for round_id, worker, _ in readings:
        yield f"{round_id}: a reading of {worker} was never acknowledged to her"


def outboxes(evidence):
    """What a phone called saved has outlived its kills."""
    for phone in evidence.phones:
        kept = Counter()
        for sent in (item.message for view in phone.rounds for item in view.sent):
            if isinstance(sent, Bid):
                kept[f"{sent.round} {sent.offer.sensing_price_minor}"] += 1
            elif isinstance(sent, Reading):
                kept[f"{sent.round} {sent.values[0]}"] += 1
            elif isinstance(sent, Skip):
                kept[f"{sent.round} skip {sent.task}"] += 1
        for lost in Counter(phone.saved) - kept:
            yield f"{phone.worker} saved {lost}, and her outbox lacks it"


def bids(evidence):
    """The auction had exactly her last acknowledged bid. Any after it was refused as too late."""
    awards, standing = evidence.by_winner("awards"), evidence.by_winner("bids")
    for worker, view in evidence.views():
        offer = None
        for item in view.sent:
            if isinstance(item.message, Reading | Skip):
                continue
            if item.status is Status.ACKNOWLEDGED:
                offer = getattr(item.message, "offer", None)
            elif item.refusal is None or item.refusal.code != "bidding_closed":
                yield f"{view.id}: {worker}'s bid was neither taken nor refused as late"
        award, row = awards.get((view.id, worker)), standing.get((view.id, worker))
        token = award and (award.token or view.tokens["award"])  # A loser's is not stored.
        prices = {
            offer and offer.sensing_price_minor,
            row and row.sensing_price_minor,
            token and payload_of(token)["offer"]["sensing_price_minor"],
        }
        if len(prices) > 1:
            yield f"{view.id}: {worker}'s last acknowledged bid is not the one in the auction"


def ledger(evidence):
    """Each winner has one entry, equal to the receipt that her phone has verified."""
    entries, awards = evidence.by_winner("ledger"), evidence.by_winner("awards")
    winners = {key for key, award in awards.items() if award.rank is not None}
    if len(entries) != len(evidence.rows["ledger"]) or set(entries) != winners:
        yield "the ledger does not have exactly one entry for each winner"
    for worker, view in evidence.views():
        entry = entries.pop((view.id, worker), None)
        if view.verdict and not view.verdict.verified:
            yield f"{view.id}: {worker}'s receipt fails. {view.verdict.reason}"
        elif (entry and (entry.receipt, entry.payment_minor)) != (
            view.verdict and (view.tokens["receipt"], view.verdict.receipt.payment_minor)
        ):
            yield f"{view.id}: {worker}'s entry is not what her receipt says"
    for round_id, worker in entries:
        yield f"{round_id}: {worker} has an entry, and no receipt"


def pay(evidence):
    """Whoever did her tasks in time is paid: by her receipt, or one correction if sent late."""
    owed = Counter({row.reference: row.payment_minor for row in evidence.rows["ledger"]})
    corrections = [row for row in evidence.rows["ledger_events"] if row.type == "corrected"]
    for row in corrections:
        owed[row.entry] += row.amount_minor
    for entry, times in Counter(row.entry for row in corrections).items():
        if times > 1:
            yield f"{entry}: her late work was paid {times} times"
    awards = evidence.by_winner("awards")
    for phone in evidence.phones:
        for round_id in set(phone.finished):
            if owed[f"{round_id}-{phone.worker}"] < awards[round_id, phone.worker].payment_minor:
                yield f"{round_id}: {phone.worker} did her tasks in time, and is not paid in full"


def results(evidence):
    """Whoever asked, whichever node and whenever: one value. Awards and receipts likewise."""
    seen = defaultdict(set)
    for each in evidence.said("/results.geojson"):
        seen[f"the results of {each.path.split('/')[-2]}"].add(each.reply)
    for each in evidence.said("/standing"):
        standing = payload_of(each.reply.decode())
        for kind in ("award", "receipt"):
            if token := standing.get(kind):
                seen[f"{payload_of(token)['worker']}'s {kind} in {standing['round']}"].add(token)
    for round_ in evidence.rows["rounds"]:
        if f"the results of {round_.id}" not in seen:
            yield f"{round_.id}: its results were never seen"
    for what, values in seen.items():
        if len(values) > 1:
            yield f"{what} had {len(values)} values"


def deadlines(evidence):
    """Each step of each round was taken exactly once."""
    taken = Counter((row.subject, row.action) for row in evidence.rows["audit_log"])
    for round_ in evidence.rows["rounds"]:
        for step in _STEPS:
            if (times := taken[round_.id, f"round.{step}"]) != 1:
                yield f"{round_.id}: {step} happened {times} times"


def answers(evidence):
    """A node in trouble says "try again", and never fails in a way that it did not expect."""
    for each in evidence.said("", status=500):
        yield f"{each.path}: 500"


CHECKS = (messages, outboxes, bids, ledger, pay, results, deadlines, answers)


def tally(evidence):
    """How much there was to check."""
    closed = {row.id: row.bidding_ends for row in evidence.rows["rounds"]}
    late = {
        each.request
        for each in evidence.said("/bids", status=409)
        if json.loads(each.reply)["code"] == "bidding_closed"
    }
    just_in_time = sum(
        row.type == "bid" and row.received_at > closed[row.round_id] - 0.5
        for row in evidence.rows["messages"]
    )
    verdicts = Counter(row.delivery for row in evidence.rows["ledger"])
    return {
        "deliveries": {
            "reasons": sum(bool(row.skip_reason) for row in evidence.rows["readings"]),
            "too late": len(evidence.rows["late_deliveries"]),
            "accepted when nobody reviewed": verdicts["accepted"],
        },
        "bids": {"taken in the last half second": just_in_time, "refused as late": len(late)},
        "checked": {
            "rounds": len(closed),
            "messages": len(evidence.rows["messages"]),
            "receipts": len(evidence.rows["ledger"]),
            "sightings of results": len(evidence.said("/results.geojson")),
        },
    }
