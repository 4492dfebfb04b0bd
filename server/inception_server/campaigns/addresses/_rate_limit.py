"""One request to a service at a time, and a second between two, over all nodes and campaigns."""

from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from inception_server.campaigns.addresses._geocoder import ServiceFailure
from inception_server.campaigns.platform import Platform
from inception_server.store.address_tables import GeocoderLimit

# Nominatim's usage policy. It is counted from the end of one request to the start of the next.
INTERVAL_S = 1.0

# The others wait this long for a node that died in the middle of a request.
TURN_S = 30.0

# The pause doubles with each failure in a row. A service may ask for a longer one, up to a day.
FIRST_PAUSE_S = 5.0
LONGEST_PAUSE_S = 600.0
LONGEST_ASKED_S = 24 * 3600.0


def take_turn(platform: Platform, session: Session, service_url: str) -> bool:
    """If True, make one request after the commit, and then call `end_turn`."""
    insert = sqlite.insert if platform.database.is_sqlite else postgresql.insert
    first = insert(GeocoderLimit).values(service_url=service_url, next_at=0, failures=0, problem="")
    session.execute(first.on_conflict_do_nothing())
    limit = session.get_one(GeocoderLimit, service_url, with_for_update=True)
    if platform.clock() < limit.next_at:
        return False
    limit.next_at, limit.problem = platform.clock() + TURN_S, ""
    return True


def end_turn(
    platform: Platform, session: Session, service_url: str, failure: ServiceFailure | None
) -> None:
    limit = session.get_one(GeocoderLimit, service_url, with_for_update=True)
    if failure:
        doubled_s = min(FIRST_PAUSE_S * 2 ** min(limit.failures, 20), LONGEST_PAUSE_S)
        pause_s = max(doubled_s, min(failure.wait_s, LONGEST_ASKED_S))
        limit.failures, limit.problem = limit.failures + 1, str(failure)
    else:
        pause_s, limit.failures, limit.problem = INTERVAL_S, 0, ""
    limit.next_at = platform.clock() + pause_s


def wait(platform: Platform, session: Session, service_url: str) -> tuple[float, str]:
    """The seconds after which to try for a turn, and the service's problem if it has one."""
    limit = session.get(GeocoderLimit, service_url)
    if limit is None:
        return 0.0, ""
    wait_s = max(limit.next_at - platform.clock(), 0.0)
    # Another's turn usually ends long before `TURN_S`.
    return wait_s if limit.problem else min(wait_s, INTERVAL_S), limit.problem
