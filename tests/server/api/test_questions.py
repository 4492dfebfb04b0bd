"""Questions through the API, with real phones' code."""

from datetime import UTC, datetime

import pytest

from inception_client.measure.measurement import Measurement
from inception_server.campaigns.rounds import publication
from inception_server.campaigns.skill import skills
from tests.rig import HOUR, QUALITY, payload_of

NIGHT = {"question": "Is it reachable at night?", "options": ["yes", "no", "sometimes"]}
HALL = {"name": "Hall", "lat": 45.0, "lon": 9.0, "tolerance": 25, "columns": {"id": "7"}}
GYM = {"name": "Gym", "lat": 45.01, "lon": 9.0, "tolerance": 25}


def create(site, **changes):
    def moment(hours):
        return datetime.fromtimestamp(site.clock() + hours * HOUR, UTC).isoformat()

    body = {
        "name": "Round",
        "tasks": [HALL, GYM],
        "questions": [NIGHT],
        "rule": "vote",
        "confidence": 0.9,
        "epsilon_bound": 8,
        "max_payment_minor": 1000,
        "bidding_ends": moment(1),
        "sensing_ends": moment(2),
    }
    return site.api("POST", "rounds", body | changes)


def opened(site, **changes):
    reply = create(site, **changes)
    assert reply.status_code == 201, reply.text
    assert site.api("POST", f"rounds/{reply.json()['id']}/open", {}).ok
    return reply.json()["id"]


def test_a_question_is_announced_at_each_place(site):
    round_id = opened(site, instructions="Use the main door.")
    announcement = site.phone().view(round_id).announcement
    assert announcement.instructions == "Use the main door."
    assert [(t.name, t.asked_at, t.high, t.options) for t in announcement.tasks[2:]] == [
        ("Hall", 1, 2, ("yes", "no", "sometimes")),
        ("Gym", 2, 2, ("yes", "no", "sometimes")),
    ]


def test_the_answer_that_workers_give_is_published_and_costs_them_privacy(site):
    phones = [site.phone() for _ in range(3)]
    for phone in phones:
        skills.set_skill(site.access, phone.id, "choice", 1e-9)
    round_id = opened(site, epsilon_bound=20, keep_short_tasks=True, max_payment_minor=0)
    for phone in phones:
        phone.bid(round_id, 0, tasks=(1, 2, 3, 4))
    site.wait()
    for phone in phones:
        phone.sync()
        for task_id, values in {1: (0.5, 0.5), 2: (0.5, 0.5), 3: (0.5,), 4: (1.0,)}.items():
            taken = Measurement(values=values, quality=QUALITY)
            phone.worker.deliver(phone.membership, round_id, task_id, taken)
        phone.sync()
    site.wait()
    answers = publication.preview(site.access, round_id).results[2:]
    assert [each.task.option_at(each.value) for each in answers] == ["no", "sometimes"]
    assert all(each.guaranteed <= each.promised for each in answers)
    verdict = phones[0].view(round_id).verdict
    assert verdict.verified
    assert [loss.task for loss in verdict.receipt.losses if loss.epsilon] == [1, 2, 3, 4]


def test_a_question_is_skipped_as_outside_the_square_only_with_a_place(site):
    alone = {"name": "Well", "kind": "choice", "lat": 45.02, "lon": 9.0, **NIGHT}
    tasks = [HALL, alone | {"name": "Hall", "lat": 45.0}, alone]
    round_id = opened(site, tasks=tasks, questions=[], keep_short_tasks=True)
    worker = site.raw_worker()
    assert site.post(f"rounds/{round_id}/bids", worker.bid(round_id, tasks=(1, 2, 3))).ok
    site.wait()
    assert site.post(f"rounds/{round_id}/skips", worker.skip(round_id, 2, "outside_square")).ok
    refused = site.post(f"rounds/{round_id}/skips", worker.skip(round_id, 3, "outside_square"))
    assert "no square" in refused.json()["message"]


def test_a_phone_of_the_first_release_is_not_sent_the_round(site):
    plain, _ = opened(site, questions=[]), opened(site)
    feed = payload_of(site.raw_worker().get("feed").text)
    assert [each["round"] for each in feed["rounds"]] == [plain]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rule": "tight"}, "Use the rule `vote`"),
        ({"questions": [NIGHT | {"options": ["yes"]}]}, "2 to 12 answers"),
        ({"questions": [NIGHT | {"options": ["yes", "Yes"]}]}, "'yes' twice"),
        ({"questions": [NIGHT | {"question": " "}]}, "The question is empty"),
        ({"questions": [NIGHT, NIGHT]}, "are the same"),
        ({"tasks": [HALL | NIGHT]}, "is for a choice task"),
        ({"tasks": [HALL | NIGHT | {"kind": "choice", "true_value": 0.5}]}, "0 to 2, not 0.5"),
        ({"tasks": [HALL | {"columns": {"id": "7\0"}}]}, "not text"),
        ({"tasks": [HALL | {"columns": {"\ud800": "7"}}]}, "not text"),
        ({"tasks": [{"name": "Hall", "lat": 45, "lon": 9}]}, "tolerance"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(site, changes, cause):
    reply = create(site, **changes)
    assert 400 <= reply.status_code < 500
    assert cause in reply.text
