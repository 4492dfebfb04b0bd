"""Ledgers for the tests of payments."""

from inception_client.measure.measurement import Measurement
from inception_server.campaigns.rounds import settlement
from inception_server.store.tables import PartialPolicy
from tests.rig import QUALITY
from tests.server.console import rounds


def settled(site):
    """The references of three winners who are each owed 4.00. Only the last has no email."""
    round_id, winners = rounds.settled(site)
    return [f"{round_id}-{phone.id}" for phone in winners]


def settled_with_late_work(site):
    """The references of winners who were in time, late with one of two tasks, and absent."""
    round_id, winners = rounds.awarded(site)
    winners[0].deliver(round_id)
    winners[1].deliver(round_id, tasks=[1])
    offline = winners[1]
    reading = Measurement(values=(0.5, 0.5), quality=QUALITY)
    offline.worker.deliver(offline.membership, round_id, 2, reading)
    settlement.settle(site.access, round_id, undecided=PartialPolicy.REJECT)
    offline.sync()
    return [f"{round_id}-{phone.id}" for phone in winners]
