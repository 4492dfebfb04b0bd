"""Search, the walking order, other apps, and one ride over all her stretches."""

import sqlite3
import time

import attrs
import pytest

from inception_server.campaigns.rounds import drafts
from inception_shared.geometry import from_local
from inception_shared.tasks import Kind
from tests.client.ui import town
from tests.client.ui.test_measuring import readings
from tests.rig import HOUR

ROADS = ("Mill Lane", "High Street", "Quay")


def roads():
    def road(name, north_m):
        path = [from_local(town.CENTRE, east_m, north_m) for east_m in (0, 150)]
        return drafts.TaskSpec(name=name, kind=Kind.ROUGHNESS, path=path, tolerance=1.2)

    return [road(name, 200 * number) for number, name in enumerate(ROADS)]


def listed(app):
    from inception_client.ui.kit.controls import Tappable
    from inception_client.ui.kit.long_list import LongList
    from inception_client.ui.kit.text import Text

    app.settle()
    rows = sorted(app.parts(Tappable, app.parts(LongList)[0]), key=lambda row: -row.y)
    return [app.parts(Text, row)[0].text for row in rows]


def test_a_search_narrows_the_map_and_the_list(app, site):
    tasks = town.tasks()
    tasks[1] = attrs.evolve(tasks[1], name="Bibliothèque")
    app.open_round(site, tasks=tasks)
    app.type("Search", "THEQUE")
    assert [task.id for marker in app.map().markers for task in marker.tasks] == [2]
    app.tap("List", "Bibliothèque")
    assert listed(app) == ["Bibliothèque"]
    app.type("Search", "zoo")
    app.see("No task matches.")
    app.type("Search", "")
    assert (len(listed(app)), app.shows("1 task chosen")) == (5, True)


def test_her_tasks_are_in_a_walking_order_with_directions_and_deadlines_a_tap_away(
    app, site, monkeypatch
):
    opened = []
    monkeypatch.setattr("webbrowser.open", lambda url: opened.append(url) or True)
    app.sensors.put_at(from_local(town.CENTRE, -200, -200))
    app.be_hired(site, (1, 2, 4, 5), sending_grace_s=HOUR)
    app.let_pass(2)
    route = listed(app)
    assert route == ["Town hall", "Market noise", "Primary school", "Library"]
    app.measure_place("Town hall")
    app.tap("Send")
    assert listed(app) == [*route[1:], "Town hall"]

    app.tap("Library")
    assert opened == []
    app.tap("Directions", "Back")
    goal = app.task("Library")
    assert [url.split("destination=")[1] for url in opened] == [f"{goal.lat:.6f},{goal.lon:.6f}"]
    app.tap("Add to calendar", "Last chance to measure: Spring survey")
    app.see("saved as a calendar file")
    ends = app.shell.screen.view.schedule.sensing_ends
    lines = app.desktop.saved.read_bytes().decode().split("\r\n")
    assert [line for line in lines if line.startswith("DTSTART")] == [
        time.strftime("DTSTART:%Y%m%dT%H%M%SZ", time.gmtime(each)) for each in (ends, ends + HOUR)
    ]


def test_one_ride_saves_each_stretch_at_once_and_she_sends_them_together(handset, site):
    app = handset(panel=True)
    app.be_hired(site, (1, 2, 3), tasks=roads())
    app.sensors.pace = 0
    app.tap("Ride 3 stretches", "Start hands-free")
    app.sensors.go_to(app.task("High Street"))
    app.let_pass(8)
    assert (app.shows("Measuring"), app.shows("High Street")) == (True, True)
    app.sensors.go_to(app.task("Quay"))  # She turns off before the end.
    app.let_pass(24)
    assert (app.shows("1 of 3 done"), app.desktop.is_kept_awake) == (True, True)

    app.restart()
    app.tap("You are hired", "Review your ride")
    assert app.texts().count("Not measured") == 2
    app.tap("Ride the rest", "Drive them all")
    app.let_pass(50)
    assert (readings(site), app.desktop.is_kept_awake) == ({}, False)
    app.tap("Send 3 readings")
    app.see("All delivered")
    for task in map(app.task, ROADS):
        sent = task.denormalize(*readings(site)[task.id].coordinates)
        assert sent == pytest.approx(app.sensors.world.value(task), rel=0.1)


def test_a_full_disk_or_a_reading_out_of_range_holds_up_no_other_stretch(app, site, monkeypatch):
    def fail(*_):
        raise sqlite3.OperationalError("database or disk is full")

    app.be_hired(site, (1, 2), tasks=roads()[:2])
    app.sensors.pace = 0
    app.tap("Ride 2 stretches", "Start hands-free")
    with monkeypatch.context() as full:
        full.setattr(app.session.drafts, "keep_measurement", fail)
        app.sensors.go_to(app.task("Mill Lane"))
        app.let_pass(24)
    assert app.shows("Not saved")
    app.sensors.set_roughness(1.2 * app.task("High Street").high)
    app.sensors.go_to(app.task("High Street"))
    app.let_pass(24)
    assert sorted(app.session.drafts.measured(app.shell.screen.view)) == [1, 2]
    app.tap("OK", "Send 1 reading", "Check it")
    app.see("outside the task's range")
    assert list(app.until(lambda: readings(site))) == [1]


def test_the_privacy_levels_are_those_of_the_console(window):
    from inception_client.ui.screens.privacy import protection
    from inception_server.console.plan_form import PRIVACY_LEVELS

    levels = {float(epsilon): level.name.lower() for epsilon, level in PRIVACY_LEVELS.items()}
    for epsilon, name in {**levels, 1.01: "medium", 2.01: "basic", 4.01: "weak"}.items():
        assert protection(epsilon)[0].text == f"Privacy protection: {name}"
