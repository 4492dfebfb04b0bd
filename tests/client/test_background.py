"""Polls slow down while nothing happens and no deadline is near."""

import math
import threading
import time
from contextlib import closing
from queue import SimpleQueue
from types import SimpleNamespace

import pytest

from inception_client import background
from inception_client.emulator.desk_sensors import DeskSensors
from inception_client.emulator.desktop import Desktop
from inception_client.emulator.world import World
from tests.rig import HOUR


@pytest.mark.parametrize(
    ("quiet_s", "from_deadline_s", "pause_s"),
    [(0, math.inf, 10), (60, HOUR, 30), (HOUR, HOUR, 60), (HOUR, 300, 30), (HOUR, 20, 10)],
)
def test_the_pause_is_from_ten_seconds_to_a_minute(quiet_s, from_deadline_s, pause_s):
    assert background.POLL_EVERY_S * background.slowdown(quiet_s, from_deadline_s) == pause_s


def test_news_and_her_own_actions_end_the_quiet_and_open_rounds_give_the_deadline(
    site, tmp_path, monkeypatch
):
    polls, turns = SimpleQueue(), threading.Semaphore(0)

    def pause(*facts):
        polls.put(facts)
        turns.acquire(timeout=30)
        return 0

    def poll():
        turns.release()
        return polls.get(timeout=30)

    monkeypatch.setattr(background, "slowdown", pause)
    uptime = SimpleNamespace(monotonic=site.clock)
    monkeypatch.setattr(background, "time", uptime)
    desktop, profile = Desktop(DeskSensors(World()), tmp_path), site.phone().worker.profile
    with closing(desktop.open_session(profile)) as session:
        polls.get(timeout=30)
        site.clock.now += 100
        assert poll() == (100, math.inf)
        site.open(bidding_ends=time.time() + HOUR)
        assert poll()[0] == 0
        session.refresh()
        site.clock.now += 100
        assert poll() == (100, pytest.approx(HOUR, abs=300))
        session.background.nudge()
        assert poll()[0] == 0
        turns.release(2)
