import random
from itertools import pairwise

import attrs

from inception_client._calendar import Deadline, calendar_file
from inception_client._task_order import TaskSearch, walking_order
from inception_shared.geometry import Point, distance_m, from_local, to_local
from inception_shared.tasks import Kind
from tests.client.measure.rides import task_of

FIJI = Point(-16.8, 180.0)


def tasks_at(*offsets):
    spots = (from_local(FIJI, *each) for each in offsets)
    return [attrs.evolve(task_of(Kind.PLACE, at), id=n) for n, at in enumerate(spots, start=1)]


def test_search_ignores_case_and_accents_and_reads_the_details_but_not_their_headings():
    cafe, school = tasks_at((0, 0), (9, 9))
    cafe = attrs.evolve(cafe, name="Café Müller", details=(("Street", "Große Straße"),))
    school = attrs.evolve(school, name="ÉCOLE")
    found = {"muller CAFE": [cafe], "strasse café": [cafe], "ecole": [school], "street": []}
    for query, tasks in {**found, " ": [cafe, school], "cafe ecole": []}.items():
        assert TaskSearch().matching(query, [cafe, school]) == tasks


def test_the_walk_takes_a_short_dead_end_first_though_another_task_is_nearer():
    tasks = tasks_at((100, 0), (-150, 0), (300, 0), (900, 0))
    assert [task.id for task in walking_order(FIJI, tasks)] == [2, 1, 3, 4]


def test_the_order_holds_while_she_follows_it():
    for seed in range(20):
        draw = random.Random(seed).uniform
        tasks = tasks_at(*((draw(-900, 900), draw(-900, 900)) for _ in range(10)))
        route = walking_order(FIJI, tasks)
        assert sorted(task.id for task in route) == list(range(1, 11))
        for done, (last, goal) in enumerate(pairwise([FIJI, *(t.position for t in route)])):
            east_m, north_m = to_local(last, goal)
            halfway = from_local(last, east_m / 2, north_m / 2)
            assert walking_order(halfway, route[done:], is_planned=True) == route[done:]


def test_the_order_gives_way_once_she_comes_from_the_other_end():
    tasks = tasks_at((0, 0), (400, 0), (800, 0))
    beyond = from_local(FIJI, 900, 0)
    first, *_ = walking_order(beyond, tasks, is_planned=True)
    assert distance_m(beyond, first.position) < 101


def test_a_rounds_name_stays_text_in_a_calendar_file():
    text = calendar_file([Deadline("r1-1@k", 86_400, "a,b;c\\\r\nEND:VEVENT" + "é" * 80)], 0)
    assert max(len(line.encode()) for line in text.split("\r\n")) <= 75
    lines = text.replace("\r\n ", "").split("\r\n")
    assert r"SUMMARY:a\,b\;c\\\nEND:VEVENT" + "é" * 80 in lines
    assert (lines.count("END:VEVENT"), "DTSTART:19700102T000000Z" in lines) == (1, True)
