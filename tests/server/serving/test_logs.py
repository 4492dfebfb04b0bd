import json
import logging

import pytest
from sqlalchemy import text

from inception_server.campaigns.team import accounts
from inception_server.serving.logs import JsonFormatter
from inception_server.store.tables import Round
from tests.rig import both_databases

PRICE, PRIVACY_PRICE, READING = 7654321, 6543217, 0.3141592653

# What a database says when it refuses a row. PostgreSQL quotes the row by itself.
REFUSALS = {
    "sqlite": "CREATE TRIGGER no_{0} BEFORE INSERT ON {0} BEGIN SELECT RAISE(ABORT, '{1}'); END",
    "postgresql": "ALTER TABLE {0} ADD CHECK (false) NOT VALID",
}


@pytest.fixture
def log(caplog):
    """Gives the JSON lines so far, and what an ordinary formatter would have written."""
    caplog.set_level(logging.DEBUG)
    return lambda: ("\n".join(map(JsonFormatter().format, caplog.records)), caplog.text)


@both_databases
def test_no_line_holds_a_price_a_reading_a_secret_or_epsilon(site, backend, log):
    def refuse(table, value):
        with site.platform.database.write() as session:
            session.execute(text(REFUSALS[backend].format(table, value)))

    round_id, worker = site.open(epsilon=None), site.raw_worker()
    bids, readings = (f"rounds/{round_id}/{name}" for name in ("bids", "readings"))
    site.post(bids, worker.bid(round_id))
    site.bidders(round_id, (200, 300))
    refuse("bids", f"{PRICE} {PRIVACY_PRICE}")
    bid = worker.bid(round_id, price=PRICE, privacy_price=PRIVACY_PRICE)
    assert site.post(bids, bid).status_code == 500
    site.wait()
    refuse("readings", READING)
    assert site.post(readings, worker.reading(round_id, 1, (READING, 0.5))).status_code == 500

    link = accounts.setup_link(site.platform, site.url)
    for url in (link, f"{link}/typo", f"{site.url}/join?token={site.invite.token}"):
        site.http.get(url)
    site.api("GET", f"rounds/{round_id}")
    with site.platform.database.read() as session:
        epsilon = session.get(Round, round_id).epsilon
    logging.getLogger("inception_server.anything").error("It is %s", epsilon)
    logging.getLogger("some.library").error(f"It is {epsilon}, for {site.token}")

    written, ordinary = log()
    assert len(epsilon) > 4
    secret = link.rpartition("/")[2]
    for value in (PRICE, PRIVACY_PRICE, READING, epsilon, secret, site.token, site.invite.token):
        assert str(value) in ordinary, "the test no longer provokes this leak"
        assert str(value) not in written
    for value in (bid.split(".")[1], worker.id, site.platform.key.export()):
        assert value not in written

    lines = [json.loads(line) for line in written.splitlines()]
    failure = next(line["error"] for line in lines if line["event"] == "A request failed")
    assert failure["type"] == "sqlalchemy.exc.IntegrityError"
    assert failure["causes"][0]["code"] in ("SQLITE_CONSTRAINT_TRIGGER", "23514")
    assert [frame for frame in failure["stack"] if "place_bid" in frame]
    assert ("/welcome/<secret>", 200) in {(e.get("route"), e.get("status")) for e in lines}


def test_a_failed_deadline_names_its_round_and_its_cause_but_no_value(log):
    error = OSError(28, "0.8765 did not fit")
    error.add_note("in round r1")
    logging.getLogger("inception_server.x").error("Failed", exc_info=ExceptionGroup("", [error]))
    (cause,) = json.loads(log()[0])["error"]["causes"]
    assert cause == {"type": "OSError", "code": "No space left on device", "notes": ["in round r1"]}
