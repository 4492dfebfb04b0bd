from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from sqlalchemy import select

from inception_server.campaigns.rounds import (
    draft_editing,
    drafts,
    place_editing,
    reports,
    settlement,
)
from inception_server.campaigns.rounds.questions import Question
from inception_server.campaigns.skill.calibration_decoys import MIN_OFFSET
from inception_server.store.tables import StoredPlace
from inception_shared.errors import BadInput, InceptionError
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.tasks import Kind
from tests.rig import both_databases, dump, place
from tests.server.campaigns.field import off_by, surveyed

ROAD = [Point(45.0, 9.0), Point(45.001, 9.0)]

LIT = Question("Is it lit?", ("yes", "no"))

CREW = {"a": 100, "b": 200, "c": 300, "d": 400}


def named(field, round_id):
    return {each.task.name: each for each in place_editing.listing(field.access, round_id)}


def test_edits_leave_a_known_position_where_it_is_and_off_its_squares_centre(field):
    round_id = field.draft([place(1, lon=9.0012), place(2, lon=9.0034), surveyed(3, east_m=5)])
    truth, ids = surveyed(3, east_m=5).true_position, named(field, round_id)
    known_id, access = ids["Place 3"].id, field.access
    for edit in (
        lambda: place_editing.change(access, round_id, known_id, name="Well", points=[truth]),
        lambda: place_editing.add(access, round_id, "Pump", [Point(45.123456, 9.123456)]),
        lambda: place_editing.change(access, round_id, known_id, points=[from_local(truth, 9, 30)]),
        lambda: place_editing.remove(access, round_id, [ids["Place 1"].id]),
    ):
        edit()
        (known,) = [each for each in field.tasks(round_id) if each.truth]
        assert (known.task.name, known.place_id) == ("Well", known_id)
        assert distance_m(known.true_position, truth) < 0.01
        assert max(abs(each - 0.5) for each in known.truth) >= MIN_OFFSET
    assert [each.task.id for each in field.tasks(round_id)] == [1, 2, 3]
    with access.read() as session:
        assert set(session.scalars(select(StoredPlace.name))) == {"Place 2", "Place 3", "Pump"}


def test_an_added_place_is_not_known_by_coming_last(field):
    round_id = field.draft([place(1), surveyed(2)])
    last = []
    for number in range(8):
        place_editing.add(field.access, round_id, f"New {number}", [Point(46, 9 + number / 100)])
        last.append(field.tasks(round_id)[-1].task.name)
    assert last != [f"New {number}" for number in range(8)]


def test_questions_follow_their_place_and_a_new_place_gets_them(field):
    round_id = field.draft(
        drafts.with_questions([place(1), place(2), surveyed(3)], [LIT]), rule="vote"
    )
    ids, truth = named(field, round_id), surveyed(3).true_position
    place_editing.change(field.access, round_id, ids["Place 3"].id, name="Well", points=[truth])
    place_editing.add(field.access, round_id, "Pump", [Point(46, 9)])
    place_editing.remove(field.access, round_id, [ids["Place 1"].id])
    after = named(field, round_id)
    assert after.keys() == {"Place 2", "Well", "Pump"}
    for each in after.values():
        first, second = (one.task for one in each.tasks)
        assert (second.asked_at, second.question) == (first.id, LIT.text)
    assert distance_m(after["Well"].task.position, truth) > 19


def test_an_edit_that_would_spoil_the_draft_names_its_cause_and_changes_nothing(field):
    road = place(3, kind=Kind.ROUGHNESS, path=ROAD, tolerance=1, true_value=0.2)
    round_id = field.draft([place(1), surveyed(2), road])
    access, ids = field.access, [named(field, round_id)[f"Place {n}"].id for n in (1, 2, 3)]
    before = dump(field.platform)
    for place_id, changes, cause in [
        (ids[0], {"name": " "}, "name is empty"),
        (ids[0], {"points": [Point(float("nan"), 9)]}, "latitude"),
        (ids[0], {"points": ROAD}, "one position"),
        (ids[1], {"points": [Point(46, 9)]}, "would not find it"),
        (ids[2], {"points": ROAD[:1]}, "at least 20 m"),
        (ids[2], {"points": [ROAD[0], Point(45.01, 9)]}, "may not hold"),
        ("p-none", {"name": "A"}, "no place"),
    ]:
        with pytest.raises(InceptionError, match=cause):
            place_editing.change(access, round_id, place_id, **changes)
    with pytest.raises(BadInput, match="has this place already"):
        place_editing.add(access, round_id, "Place 1", [Point(45.001, 9)])
    with pytest.raises(BadInput, match="at least one place"):
        place_editing.remove(access, round_id, ids)
    assert dump(field.platform) == before


def test_a_place_is_left_over_once_with_its_question(field):
    round_id = field.open(drafts.with_questions([place(1), place(2)], [LIT]), rule="vote")
    settlement.cancel(field.access, round_id)
    assert draft_editing.leftovers(field.access, round_id).places == 2
    again = field.tasks(draft_editing.draft_again(field.access, round_id))
    assert [each.task.asked_at for each in again] == [None, None, 1, 2]


@both_databases
def test_many_who_ask_at_once_for_the_leftovers_get_one_draft(field):
    round_id, together = field.open([place(1), place(2)], instructions="Ring."), Barrier(4)
    settlement.cancel(field.access, round_id)

    def press(_):
        together.wait()
        try:
            return draft_editing.draft_again(field.access, round_id)
        except draft_editing.AlreadyTaken as taken:
            return taken.round_id

    with ThreadPoolExecutor(4) as pool:
        (draft_id,) = set(pool.map(press, range(4)))
    assert reports.names(field.access).keys() == {round_id, draft_id}
    assert reports.summary(field.access, draft_id).instructions == "Ring."
    draft_editing.delete_draft(field.access, draft_id)
    assert draft_editing.left_over(field.access, round_id) == [1, 2]


def test_a_place_is_not_offered_again_while_it_is_in_a_round_or_once_it_is_done(field):
    field.enrol(*CREW)
    readers = dict.fromkeys(CREW, off_by(1))
    field.play(CREW, readers, [place(1)])  # An older result is what she wanted to replace.
    round_id = field.open([place(1), place(2), place(3), place(4)])
    settlement.cancel(field.access, round_id)
    field.play(CREW, readers, [place(2)])
    live_id = field.open([place(3)])
    field.draft([place(4, kind=Kind.ROUGHNESS, path=[Point(45.004, 9), ROAD[0]], tolerance=1)])
    left = draft_editing.leftovers(field.access, round_id)
    assert (left.tasks, left.taken_by) == ([1, 4], [live_id])
    settlement.cancel(field.access, live_id)
    assert draft_editing.left_over(field.access, round_id) == [1, 3, 4]
