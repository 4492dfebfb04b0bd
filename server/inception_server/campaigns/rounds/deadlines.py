"""Move rounds on when their deadlines pass. Any number of nodes may watch one database."""

import logging
import threading

from sqlalchemy import or_, select

from inception_server.campaigns.access import Access
from inception_server.campaigns.platform import Platform
from inception_server.campaigns.rounds import awards, settlement
from inception_server.store.tables import Role, Round, State
from inception_shared.errors import Code, InceptionError

# An idle look is one indexed query. This is also how long an early close waits for its auction.
LOOK_EVERY_S = 0.25

# After a failure, so that a full disk or a lost database does not flood the log.
RETRY_AFTER_S = 2.0

_log = logging.getLogger(__name__)

_STEPS = {
    State.BIDDING: awards.close_bidding,
    State.AWARDING: awards.award,
    State.SENSING: settlement.close_sensing,
}


def take_step(access: Access, round_id: str, state: State) -> None:
    """Move a round on from `state`, unless another node or the organizer has already done so."""
    try:
        _STEPS[state](access, round_id)
    except InceptionError as error:
        if error.code is not Code.WRONG_STATE:
            raise


def act(platform: Platform) -> None:
    """Take every step that is due. One round's failure does not hold up the others."""
    failures: dict[str, Exception] = {}
    while due := [each for each in _due(platform) if each[0] not in failures]:
        for round_id, campaign_id, state in due:
            try:
                take_step(Access(platform, campaign_id, Role.ORGANIZER, "server"), round_id, state)
            except Exception as error:
                error.add_note(f"in round {round_id}")
                failures[round_id] = error
    if failures:
        raise ExceptionGroup("Some rounds could not move on", list(failures.values()))


def watch(platform: Platform, stop: threading.Event) -> None:
    """Call `act` until told to stop. The body of the server's background thread."""
    while not stop.wait(LOOK_EVERY_S):
        try:
            act(platform)
        except Exception:
            _log.exception("A deadline could not be acted on, and will be tried again")
            stop.wait(RETRY_AFTER_S)


def _due(platform: Platform) -> list[tuple[str, str, State]]:
    now = platform.clock()
    query = select(Round.id, Round.campaign_id, Round.state).where(
        Round.held_since.is_(None),
        or_(
            (Round.state == State.BIDDING) & (Round.bidding_ends <= now),
            Round.state == State.AWARDING,
            (Round.state == State.SENSING) & (Round.sensing_ends <= now),
        ),
    )
    with platform.database.read() as session:
        return [(id, campaign, state) for id, campaign, state in session.execute(query)]
