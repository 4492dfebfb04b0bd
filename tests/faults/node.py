"""One server process: `inception serve`, which stalls and sends itself SIGKILL at seeded moments.

A signal from outside seldom lands in the milliseconds of a settlement. So the node watches its own
SQL. Once a transaction has begun to store a stage's outcome, it may die between two statements,
just before the commit, or just after it and before anyone has been told.
"""

import os
import random
import signal
import threading
import time
from contextlib import nullcontext

from sqlalchemy import Engine, Pool, event

from inception_server.cli import main
from inception_server.mechanism.auction import warm_up
from tests.faults.plants import PLANTS, before_each_statement

STAGES = ("bidding", "auction", "sensing", "settlement")
MOMENTS = ("half written", "before commit", "after commit")

_FIRST_WRITES = {
    "INSERT INTO bids": "bidding",
    "DELETE FROM bids": "bidding",
    "INSERT INTO awards": "auction",
    "INSERT INTO readings": "sensing",
    "INSERT INTO results": "settlement",
    "INSERT INTO ledger": "settlement",
    "INSERT INTO late_deliveries": "settlement",
    "INSERT INTO ledger_events": "settlement",
}

# The chance that such a transaction is doomed, while its stage has kills left.
_DOOM = {"bidding": 0.2, "auction": 1.0, "sensing": 0.3, "settlement": 1.0}

# Of a half-written death at each statement. If it comes at none, it comes before the commit.
_PER_STATEMENT = 0.4

# A message that stalls before its commit may still be open when the deadline is acted on.
STALL_CHANCE = 0.1
STALL_S = 0.4


def run(arguments, seed, kills_left, folder, plants):
    """`kills_left` is shared by all nodes, and has a count for each stage."""
    log = os.open(folder / "nodes.log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    os.dup2(log, 1)
    os.dup2(log, 2)
    _lay_tripwires(random.Random(seed), kills_left, folder / "kills")
    warm_up.in_background = nullcontext  # Each kill would leave one behind, and rounds are small.
    for name in plants:
        PLANTS[name]()
    main(["serve", *arguments])


def _lay_tripwires(randomness, kills_left, record):
    thread = threading.local()

    def die_if_doomed(moment, *dooms):
        if vars(thread).get("doom") in dooms and kills_left[STAGES.index(thread.stage)] > 0:
            kills_left[STAGES.index(thread.stage)] -= 1
            with record.open("a") as file:
                file.write(f"{thread.stage}, {moment}\n")
            os.kill(os.getpid(), signal.SIGKILL)

    @before_each_statement
    def before_statement(_, statement):
        if hasattr(thread, "stage"):
            if randomness.random() < _PER_STATEMENT:
                die_if_doomed("half written", "half written")
        elif stage := _FIRST_WRITES.get(" ".join(statement.split()[:3])):
            thread.stage = stage
            thread.doom = randomness.choice(MOMENTS) if randomness.random() < _DOOM[stage] else None

    @event.listens_for(Engine, "commit")
    def before_commit(_):
        die_if_doomed("before commit", "half written", "before commit")
        if hasattr(thread, "stage") and randomness.random() < STALL_CHANCE:
            time.sleep(randomness.uniform(0, STALL_S))
        thread.is_committing = True

    @event.listens_for(Pool, "checkin")
    def after_transaction(*_):
        if vars(thread).get("is_committing"):
            die_if_doomed("after commit", "after commit")
        vars(thread).clear()
