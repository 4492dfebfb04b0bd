"""Which result of a place is on the campaign's map, and who gets which columns."""

import json

import pytest

from inception_server.campaigns import places
from inception_server.campaigns.rounds import campaign_map, drafts, publication
from inception_server.campaigns.rounds.questions import Question
from inception_server.files.results import PublishedResult, export_results
from inception_shared.errors import InceptionError
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.tasks import Kind, Task
from tests.rig import both_databases, place
from tests.server.campaigns.field import off_by, surveyed

HOME = Point(45, 9)


def outcome(what, kind=Kind.PLACE, at=HOME):
    """`what` is a guarantee, or why there is no result."""
    task = Task(id=1, kind=kind, name="Well", lat=at.lat, lon=at.lon, low=-50, high=50, unit="m")
    if isinstance(what, str):
        return PublishedResult(task, what, None, None, None, 25, None, "p1")
    found = (at, None) if kind is Kind.PLACE else (None, 7.0)
    return PublishedResult(task, "published", *found, what, 25, 1, "p1")


@pytest.mark.parametrize(
    ("history", "shown"),
    [
        ([20, 30], 0),
        ([30, 20], 1),
        ([20, 20], 1),
        (["dropped", 30], 1),
        ([20, "dropped", "no_reading", "no_access", "no_signal"], 0),
        ([20, "not_there"], 1),
        ([20, "not_there", "dropped"], 1),
        ([20, "not_there", 40], 2),
        ([20, "outside_square"], 1),
    ],
)
def test_the_smallest_guarantee_stands_until_a_later_round_finds_the_place_gone(history, shown):
    results = [outcome(each) for each in history]
    (best,) = campaign_map.best_results([each] for each in results)
    assert best is results[shown]


def test_a_place_that_is_gone_loses_its_other_results_and_a_wrong_square_proves_nothing():
    located, counted, gone = outcome(20), outcome(3, Kind.NUMBER), outcome("not_there", Kind.NUMBER)
    assert campaign_map.best_results([[located], [counted]]) == (located, counted)
    assert campaign_map.best_results([[located], [counted], [gone]]) == (gone,)
    elsewhere = outcome("outside_square", at=from_local(HOME, 200, 0))
    assert campaign_map.best_results([[located], [elsewhere]]) == (located,)


def settle(field, tasks, workers, reader=None, **terms):
    round_id = field.open(tasks, max_payment_minor=0, keep_short_tasks=True, **terms)
    winners = field.auction(round_id, dict.fromkeys(workers, 0))
    field.deliver(round_id, winners, dict.fromkeys(workers, reader or off_by(1)))
    field.settle(round_id)
    return round_id


def properties(results):
    features = json.loads(export_results(results, "geojson"))["features"]
    return {each["properties"]["name"]: each["properties"] for each in features}


@both_databases
def test_only_published_rounds_are_on_the_map_and_publishing_again_shows_the_same(field):
    workers, campaign_id = list("abcdef"), field.access.campaign_id
    field.enrol(*workers)
    first = settle(field, [place(1), place(2)], workers[:3])
    second = settle(field, [place(2), place(3)], workers)

    def shown():
        return campaign_map.published(field.platform, campaign_id)

    with pytest.raises(InceptionError, match="No map is published"):
        shown()
    publication.publish(field.access, second)
    publication.publish(field.access, first)
    both = shown()
    rounds = [publication.preview(field.access, each).results for each in (first, second)]
    assert [r.position for r in both.results] == [r.position for r in (rounds[0][0], *rounds[1])]
    publication.unpublish(field.access, second)
    assert [r.position for r in shown().results] == [r.position for r in rounds[0]]
    publication.publish(field.access, second)
    assert export_results(shown(), "csv") == export_results(both, "csv")


def test_she_gets_every_column_and_the_distance_and_the_public_only_what_she_picked(field):
    field.enrol(*"abc")
    columns = {"ID": "007", "hours": "24/7"}
    round_id = settle(field, [place(1, columns=columns), surveyed(2, columns=columns)], "abc")
    publication.publish(field.access, round_id)
    # A calibration task's square is moved, and the distance is still from her own position.
    known = publication.preview(field.access, round_id).results
    (found,) = (each.position for each in known if each.task.name == "Place 2")
    for hers in (publication.preview(field.access, round_id), campaign_map.preview(field.access)):
        row = properties(hers)["Place 2"]
        assert columns.items() <= row.items()
        assert row["moved_m"] == round(distance_m(Point(45.002, 9), found), 1)
    for picked in ([], ["hours"]):
        places.share_columns(field.access, for_workers=["ID"], for_public=picked)
        for public in (
            publication.published(field.platform, round_id),
            campaign_map.published(field.platform, field.access.campaign_id),
        ):
            assert properties(public)["Place 2"].keys() & {*columns, "moved_m"} == set(picked)
            assert not any(each.position for each in public.listings.values())


def test_a_question_asked_at_every_place_is_one_more_column(field):
    workers = list("abcdefghijklmnopqrstuvwxyz")  # Noise then turns under one vote in a billion.
    field.enrol(*workers)
    asked = Question("Open at night?", ("no", "sometimes", "yes"))
    tasks = drafts.with_questions([place(1), place(2)], [asked])
    round_id = settle(field, tasks, workers, lambda each: [1] * each.task.axes, rule="vote")
    publication.publish(field.access, round_id)
    for results in (
        publication.preview(field.access, round_id),
        campaign_map.preview(field.access),
    ):
        assert len(results.features()) == 2
        rows = properties(results).values()
        assert [(r["kind"], r[asked.text], r[f"{asked.text} promise met"]) for r in rows] == [
            ("place", "yes", "yes")
        ] * 2
