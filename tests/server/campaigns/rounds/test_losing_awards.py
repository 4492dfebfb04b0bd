"""A losing award is signed when it is asked for, and must be as good as one that was stored."""

from sqlalchemy import update

from inception_server.campaigns.rounds import awards, schedule, settlement
from inception_server.store.tables import BidOutcome, Round
from inception_shared.messages import Award
from inception_shared.wire import open_from_server
from tests.rig import HOUR, both_databases, payload_of


def with_two_losers(site, **changes):
    round_id, workers = site.open(**changes), [site.raw_worker() for _ in range(5)]
    for number, worker in enumerate(workers, start=1):
        assert site.post(f"rounds/{round_id}/bids", worker.bid(round_id, price=100 * number)).ok
    site.wait(1.5 * HOUR)  # So late that the awards move the deadline.
    return round_id, workers


def token_of(worker, round_id):
    return payload_of(worker.get(f"rounds/{round_id}/standing", round_id).text)["award"]


@both_databases
def test_it_waits_for_the_budget_then_says_what_the_winners_say_and_never_changes(site):
    round_id, workers = with_two_losers(site, budget_minor=1)
    assert [token_of(worker, round_id) for worker in workers] == [None] * 5
    awards.set_budget(site.access, round_id, None)
    tokens = [token_of(worker, round_id) for worker in workers]
    key = site.platform.key.public_key
    won, *_, lost, other = (open_from_server(token, Award, key, round_id) for token in tokens)
    assert (lost.worker, lost.offer.sensing_price_minor) == (workers[3].id, 400)
    assert (lost.won, lost.tasks, lost.payment_commitment) == (False, (), None)
    assert (lost.loss_reason, lost.time, lost.sensing_ends) == ("price", won.time, won.sensing_ends)
    assert lost.id != other.id

    site.wait(60)
    schedule.extend(site.access, round_id, sensing_ends=won.sensing_ends + HOUR)
    settlement.cancel(site.access, round_id)
    assert [token_of(worker, round_id) for worker in workers] == tokens


def test_one_that_an_earlier_release_stored_is_still_served(site):
    round_id, workers = with_two_losers(site)
    with site.platform.database.write() as session:
        session.execute(update(Round).values(awarded_at=None, awarded_sensing_ends=None))
        session.execute(update(BidOutcome).filter_by(rank=None).values(token="as.it.was"))
    assert token_of(workers[4], round_id) == "as.it.was"
