import random
import statistics
from collections import Counter
from itertools import takewhile

import attrs
import pytest

from inception_client.emulator.neighbourhoods import BY_CAR, ON_FOOT, bundles
from inception_client.emulator.person import Person
from inception_client.emulator.world import World
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import invites
from inception_shared.errors import BadInput
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.tasks import Kind, Task

FIJI = Point(-16.8, 180)


def task(number, east_m=0.0, north_m=0.0, **changes):
    lat, lon = from_local(FIJI, east_m, north_m)
    square = Task(id=number, kind=Kind.PLACE, name="", lat=lat, lon=lon, low=-50, high=50, unit="m")
    return attrs.evolve(square, **changes)


def test_workers_bid_near_home_until_even_a_lonely_task_is_covered():
    randomness = random.Random(1)
    tasks = [task(n, randomness.gauss(0, 900), randomness.gauss(0, 900)) for n in range(60)]
    tasks.append(task(60, 50_000))
    chosen = [b for _, b in takewhile(lambda each: each[0] < 10, bundles(tasks, randomness))]
    bids = Counter(each.id for bundle in chosen for each in bundle)
    assert min(bids[each.id] for each in tasks) == 10
    furthest_m = max(distance_m(b[0].position, t.position) for b in chosen for t in b)
    assert furthest_m <= ON_FOOT.reach_m + 1
    assert any({each.lon > 0 for each in bundle} == {True, False} for bundle in chosen)


def test_scattered_tasks_need_far_fewer_workers_by_car():
    tasks = [task(n, n % 10 * 3000, n // 10 * 3000) for n in range(100)]

    def crowd_size(travel):
        offered = bundles(tasks, random.Random(1), travel)
        return len(list(takewhile(lambda each: each[0] < 10, offered)))

    assert crowd_size(ON_FOOT) == 1000
    assert crowd_size(BY_CAR) < 100


def test_emulated_readings_of_every_kind_are_within_the_assumed_skill(site, tmp_path):
    skills.set_prior(site.access, "number:dB", 2.0)
    road = (FIJI, from_local(FIJI, 120, 0))
    tasks = {
        task(1): 3.0,
        task(2, kind=Kind.ROUGHNESS, low=0, high=2, unit="m/s²", path=road): 0.15,
        task(3, kind=Kind.NUMBER, low=30, high=110, unit="dB"): 2.0,
    }
    world = World(3)
    people = [Person(number, tmp_path / str(number), world, 0) for number in range(12)]
    for person in people:
        person.join(site.invite)
    for each, assumed in tasks.items():
        errors = [abs(p.measure(each).values[0] - world.truth(each)[0]) * each.span for p in people]
        assert assumed / 10 < statistics.mean(errors) < assumed


def test_a_crowd_that_cannot_join_says_why(site, tmp_path):
    link = invites.create(site.access).link
    site.phone(link)
    with pytest.raises(BadInput, match="invite has been used"):
        Person(1, tmp_path / "late", World(), 0).join(link)
