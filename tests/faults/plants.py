"""Bugs to plant in nodes and phones, to show that each check can fail."""

import itertools
import random
import sys
import traceback

from sqlalchemy import Engine, event, select, update

from inception_client import outbox
from inception_server.campaigns.messages import inbox, submissions
from inception_server.campaigns.rounds import deadlines, schedule
from inception_server.store.prepared import Prepared
from inception_server.store.tables import AuditEntry, LedgerEntry, Result
from inception_shared.messages import Phase


def before_each_statement(listener):
    """Calls it with the connection and the SQL. Prepared statements fire no event of their own."""
    event.listen(Engine, "before_cursor_execute", lambda on, _, sql, *__: listener(on, sql))
    real = Prepared.run

    def run(prepared, connection, values):
        listener(connection, prepared.compiled(connection.dialect, values).sql)
        return real(prepared, connection, values)

    Prepared.run = run


def lose_commits():
    """Every third bid is acknowledged, and never reaches the disk."""
    turns = itertools.cycle([False, False, True])

    @event.listens_for(Engine, "commit")
    def lose(connection):
        if connection.info.pop("has_bid", False) and next(turns):
            connection.connection.driver_connection.rollback()

    @before_each_statement
    def notice(connection, statement):
        if statement.startswith("INSERT INTO bids"):
            connection.info["has_bid"] = True


def take_late_bids():
    real = submissions.phase_of

    def phase_of(*arguments):
        callers = [frame.f_code for frame, _ in traceback.walk_stack(sys._getframe())]
        return Phase.BIDDING if submissions.place_bid.__code__ in callers else real(*arguments)

    submissions.phase_of = phase_of


def pay_more_on_start():
    more = update(LedgerEntry).values(payment_minor=LedgerEntry.payment_minor + 1)
    _on_start(lambda session: session.execute(more))


def draw_again_on_start():
    def draw(session):
        for result in session.scalars(select(Result)):
            result.coordinates = [random.random() for _ in result.coordinates]

    _on_start(draw)


def publish_again_on_start():
    def publish(session):
        for row in session.execute(select(AuditEntry.__table__).filter_by(action="round.publish")):
            session.add(AuditEntry(**{**row._asdict(), "id": None}))

    _on_start(publish)


def fail_on_first_message():
    real, is_first = inbox.receive, iter([True])
    inbox.receive = lambda *arguments: 1 / 0 if next(is_first, False) else real(*arguments)


def forget_a_bid():
    """The phone calls its first bid saved, and has not saved it."""
    real, numbers = outbox.put, itertools.count()

    def put(database, identity, message):
        if message.TYPE != "bid" or next(numbers) != 0:
            real(database, identity, message)

    outbox.put = put


def ignore_downtime():
    schedule.make_up_for_downtime = lambda platform: None


def _on_start(change):
    real = deadlines.watch

    def watch(platform, stop):
        with platform.database.write() as session:
            change(session)
        real(platform, stop)

    deadlines.watch = watch


PLANTS = {
    "lost-commit": lose_commits,
    "late-bid": take_late_bids,
    "overpayment": pay_more_on_start,
    "missed-deadline": ignore_downtime,
    "second-draw": draw_again_on_start,
    "repeated-step": publish_again_on_start,
    "crash": fail_on_first_message,
    "unsaved-bid": forget_a_bid,
}
