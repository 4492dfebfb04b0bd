"""A question goes with its place: in the draft, the auction and what is learnt."""

import attrs
import pytest

from inception_server.campaigns.rounds import drafts, planner
from inception_server.campaigns.rounds.questions import Question
from inception_server.campaigns.skill import calibration, skills
from inception_server.store.tables import RoundTask
from inception_shared.geometry import Point
from tests.rig import place
from tests.server.campaigns.field import surveyed

NIGHT = Question("Open at night?", ("yes", "no", "sometimes", "never seen"))
CREW = [f"w{n}" for n in range(9)]


def asked(*tasks):
    return drafts.with_questions(tasks or [place(1, tolerance=25)], [NIGHT])


def test_a_question_at_a_calibration_place_is_stored_at_its_moved_position(field):
    round_id = field.draft(asked(surveyed(1), place(2), place(2)), rule="vote")
    second = next(e.task for e in field.tasks(round_id) if e.task.axes == 2 and not e.truth)
    calibration.give_truth(field.access, round_id, second.id, second.position)
    tasks = field.tasks(round_id)
    questions = [each for each in tasks if each.task.question]
    assert len({each.task.asked_at for each in questions}) == 3
    with field.access.read() as session:
        for each in questions:
            visit = tasks[each.task.asked_at - 1]
            row = session.get(RoundTask, (round_id, each.task.id))
            assert Point(row.lat, row.lon) == each.task.position == visit.task.position
            assert each.place_id == visit.place_id
            assert each.task.position != visit.true_position


def test_whoever_is_hired_for_a_question_is_sent_to_its_place_though_it_has_no_use_for_her(field):
    field.enrol(*CREW)
    skills.set_skill(field.access, "w0", "place", 500)
    round_id = field.open(asked(), rule="vote")
    winners = field.auction(round_id, dict.fromkeys(CREW, 200) | {"w0": 1})
    assert winners["w0"].tasks == [1, 2]


@pytest.mark.parametrize("cap", [0, 1000])
def test_a_question_is_dropped_with_its_place_and_not_given_without_it(field, cap):
    field.enrol(*CREW)
    tasks = asked(place(1, tolerance=25), place(2, tolerance=2))
    round_id = field.open(tasks, rule="vote", max_payment_minor=cap)
    bundles = dict.fromkeys(CREW, (1, 2, 3, 4)) | {"w0": (3,)}
    winners = field.auction(round_id, dict.fromkeys(CREW, cap // 5) | {"w0": 0}, bundles)
    assert [each.dropped for each in field.tasks(round_id)] == [False, True, False, True]
    assert "w0" not in winners
    assert {tuple(each.tasks) for each in winners.values()} == {(1, 3)}


def test_a_place_needs_people_while_its_question_does(site):
    round_id = site.open(tasks=asked(), rule="vote", epsilon=None)
    phone = site.bidders(round_id, (1,) * 6)[0]
    assert phone.syncer.shortage(phone.membership, round_id) == {1}
    site.bidders(round_id, (1,))
    assert phone.syncer.shortage(phone.membership, round_id) == set()


def test_skill_is_the_share_of_known_answers_that_she_got_wrong_however_far_down_the_list(field):
    field.enrol("right", "next", "far")
    skills.set_truth_discovery(field.access, on=True)
    tasks = asked(*map(place, range(9)))[9:]
    tasks[:6] = [attrs.evolve(each, true_value=0) for each in tasks[:6]]
    readers = {"right": lambda _: [0], "next": lambda _: [1 / 3], "far": lambda _: [1]}
    terms = {"rule": "vote", "max_payment_minor": 0, "keep_short_tasks": True}
    field.play(dict.fromkeys(readers, 0), readers, tasks, **terms)
    right, next_, far = (field.skill(worker, "choice") for worker in readers)
    assert (right.observed, right.readings, next_.error, far.error) == (0, 6, 1, 1)
    assert 0.05 < right.error < 0.1


def test_the_planner_remembers_visits_and_not_the_questions_asked_on_them(field):
    field.enrol(*CREW)
    round_id = field.open(asked(place(1), place(2))[::-1], rule="vote")
    field.auction(round_id, dict.fromkeys(CREW, 200))
    assert planner.past_rounds_of(field.access, "place").tasks_per_worker == 2
    assert planner.past_rounds_of(field.access, "choice") is None
