import random
from collections import Counter
from itertools import islice

import pytest

from inception_client.emulator import crowd
from inception_client.emulator.neighbourhoods import ON_FOOT, bundle_sizes, bundles, with_marked
from inception_client.emulator.person import Person
from inception_client.emulator.world import World
from inception_client.sensors.simulated import GpsQuality
from inception_server.campaigns.rounds import awards
from inception_server.campaigns.rounds.drafts import with_questions
from inception_server.campaigns.rounds.questions import Question
from inception_shared.messages import Reading, Skip, SkipReason
from tests.client.emulator.test_crowd import task
from tests.rig import place


class BiddingOver(Exception):
    pass


def offers_of_a_crowd(site, round_id, workers):
    def stop_after_bidding(event):
        if event["event"] == "bid" and event["done"] == event["total"]:
            raise BiddingOver

    plan = crowd.CrowdPlan(invite=site.invite, folder=site.folder / "crowd", workers=workers)
    before = all_offers(site, round_id)
    with pytest.raises(BiddingOver):
        crowd.Crowd(plan, stop_after_bidding).play(1)
    return [offer for who, offer in all_offers(site, round_id).items() if who not in before]


def all_offers(site, round_id):
    with site.access.read() as session:
        return awards.load_offers(session, round_id)[0]


def test_she_adds_the_marked_tasks_nearest_her_and_none_beyond_a_long_walk():
    home, near, further, far, too_far = (
        task(number, east_m) for number, east_m in enumerate((0, 100, -900, 4900, 5100))
    )
    usual, marked = [home, near], [too_far, far, further]
    assert with_marked([], marked, usual, 2, ON_FOOT) == [further, far]
    assert with_marked([], [further], usual, 2, ON_FOOT) == [further, home]
    assert with_marked(usual, marked, usual, 3, ON_FOOT) == [home, near, further]
    assert with_marked(usual, marked, usual, 15, ON_FOOT) == [home, near, further, far]
    assert with_marked([far, near, home], marked, usual, 2, ON_FOOT) == [far, near, home]


@pytest.mark.parametrize("seed", range(20))
def test_twelve_who_see_only_the_marks_cover_a_town_with_outlying_places(seed):
    randomness = random.Random(seed)
    tasks = [task(n, randomness.gauss(0, 500), randomness.gauss(0, 500)) for n in range(22)]
    tasks += [task(22, -2000), task(23, 2000)]
    usual = [bundle for _, bundle in islice(bundles(tasks, randomness), 12)]
    taken = [[] for _ in usual]
    for sizes in zip(*(bundle_sizes(each, ON_FOOT) for each in usual), strict=True):
        for her, size in enumerate(sizes):
            bids = Counter(each.id for bundle in taken for each in bundle)
            marked = [t for t in tasks if bids[t.id] < 6] or [t for t in tasks if bids[t.id] < 7]
            taken[her] = with_marked(taken[her], marked, usual[her], size, ON_FOOT)
    assert Counter(each for bundle in taken for each in bundle) == dict.fromkeys(tasks, 7)
    assert max(map(len, taken)) <= 15


def test_volunteers_go_where_others_have_not_signed_up_and_ask_no_price(site):
    round_id = site.open(tasks=[place(n) for n in range(1, 21)], epsilon=None, max_payment_minor=0)
    watcher = site.bidders(round_id, prices=(0, 0, 0), tasks=tuple(range(1, 9)))[0]
    assert watcher.syncer.shortage(watcher.membership, round_id) == set(range(9, 21))
    offers = offers_of_a_crowd(site, round_id, workers=3)
    assert [set(offer.tasks) for offer in offers] == [set(range(9, 21))] * 3
    assert {(each.sensing_price_minor, each.privacy_price_minor) for each in offers} == {(0, 0)}


@pytest.mark.parametrize(
    ("terms", "most_taking_turns"),
    [({"rule": "paper", "epsilon": None, "epsilon_bound": 100}, 3), ({}, 2)],
    ids=["no marks", "a large crowd"],
)
def test_without_taking_turns_each_bids_near_her_home(site, monkeypatch, terms, most_taking_turns):
    monkeypatch.setattr(crowd, "MOST_TAKING_TURNS", most_taking_turns)
    round_id = site.open(tasks=[place(n) for n in range(1, 21)], **terms)
    offers = offers_of_a_crowd(site, round_id, workers=3)
    assert [ON_FOOT.fewest <= len(each.tasks) <= ON_FOOT.most for each in offers] == [True] * 3


@pytest.mark.parametrize(
    ("gps", "moved_m", "sent"),
    [
        (GpsQuality.GOOD, 0, None),
        (GpsQuality.NONE, 0, SkipReason.NO_SIGNAL),
        (GpsQuality.GOOD, 65, SkipReason.OUTSIDE_SQUARE),
    ],
)
def test_a_worker_who_cannot_measure_says_why(site, tmp_path, gps, moved_m, sent):
    class Moved(World):
        def truth(self, task):
            return (0.5 + moved_m / task.span, 0.5)

    round_id = site.open(tasks=[place(1)], keep_short_tasks=True)
    person = Person(1, tmp_path / "her", Moved(), failure_rate=0)
    person.join(site.invite)
    view = person.view(round_id)
    person.bid(view, view.announcement.tasks, ON_FOOT)
    person.sync()
    site.wait()
    person.sync()
    person.sensors.gps_quality = gps
    person.do_tasks(person.view(round_id))
    (item,) = person.worker.outbox()
    assert isinstance(item.message, Skip if sent else Reading)
    assert getattr(item.message, "reason", None) is sent
    person.sync()
    assert not person.worker.outbox()


def test_an_emulated_worker_takes_a_places_question_with_it_and_mostly_answers_right(site):
    tasks = with_questions([place(1), place(2)], [Question("Colour?", tuple("abcde"))])
    round_id = site.open(tasks=tasks, rule="vote")
    assert [sorted(each.tasks) for each in offers_of_a_crowd(site, round_id, 1)] == [[1, 2, 3, 4]]
    person = Person(1, site.folder / "person", World(), failure_rate=0)
    person.join(site.invite)
    question = person.view(round_id).task(3)
    answers = Counter(person.measure(question).value for _ in range(100))
    assert 80 <= answers[World().value(question)] < 100
