import json
import random

import attrs
import numpy as np
import pytest

from inception_server.campaigns.rounds import opening, publication, settlement
from inception_server.campaigns.skill import calibration, skills
from inception_server.campaigns.skill.calibration_decoys import MIN_OFFSET
from inception_shared.errors import BadInput, InceptionError
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.tasks import Kind
from tests.rig import payload_of, place
from tests.server.campaigns.field import off_by, surveyed


def number(n, **changes):
    return place(n, kind=Kind.NUMBER, low=0, high=100, unit="dB", tolerance=50, **changes)


def known(field, round_id):
    return [each for each in field.tasks(round_id) if each.truth]


def test_a_worker_receives_the_same_whichever_task_has_a_truth(site):
    """Two campaigns differ in which task is known. She does both tasks, equally well."""
    skills.set_prior(site.access, "number:dB", 3)
    other = site.neighbour()
    skills.set_prior(other.access, "number:dB", 3)
    received = []
    for each, truths in ((site, (52.0, None)), (other, (None, 52.0))):
        tasks = [number(n, true_value=truth) for n, truth in enumerate(truths, 1)]
        round_id = each.open(tasks=tasks, auto_publish=True)
        phones = each.bidders(round_id, prices=(100, 200, 300))
        each.wait()
        for phone in phones:
            phone.deliver(round_id)
        each.wait()
        view = phones[0].view(round_id)
        assert view.verdict.verified
        seen = {name: payload_of(token) for name, token in view.tokens.items()}
        public = each.http.get(f"{each.url}/api/v1/public/rounds/{round_id}/results.geojson")
        seen["results"] = [feature["properties"] for feature in public.json()["features"]]
        seen["skills"] = list(map(attrs.asdict, phones[0].worker.memberships()[0].feed.skills))
        assert [result["status"] for result in seen["results"]] == ["published"] * 2
        assert len(seen["receipt"]["losses"]) == 2
        received.append(without_chance(seen))
    assert received[0] == received[1]


def without_chance(data):
    """Less what is drawn at random or read from the clock, and in no order."""
    if isinstance(data, list):
        return sorted(map(without_chance, data), key=lambda each: json.dumps(each))
    if isinstance(data, dict):
        drawn = ("id", "task", "round", "worker", "time", "value", "_ends", "_salt", "_commitment")
        return {key: without_chance(data[key]) for key in sorted(data) if not key.endswith(drawn)}
    return data


@pytest.mark.parametrize("decimals", [4, 6])
def test_neither_number_nor_digits_nor_the_centre_give_a_surveyed_place_away(field, decimals):
    rng = random.Random(0)
    points = [Point(rng.uniform(45, 46), rng.uniform(9, 10)) for _ in range(90)]
    tasks = [
        place(n, lat=p.lat, lon=p.lon, true_position=p)
        if n < 30
        else place(n, lat=round(p.lat, decimals), lon=round(p.lon, decimals))
        for n, p in enumerate(points)
    ]
    found = known(field, field.draft(tasks))
    assert 30 < np.mean([each.task.id for each in found]) < 60
    assert all(x == round(x, decimals) for each in found for x in each.task.position)
    offsets = np.array([each.truth for each in found]) - 0.5
    assert np.abs(offsets).max(axis=1).min() >= MIN_OFFSET
    assert np.abs(offsets.mean(axis=0)).max() < 0.2  # Five standard errors.
    for each in found:
        assert distance_m(each.true_position, points[int(each.task.name.split()[1])]) < 0.01


@pytest.mark.parametrize(
    ("lat", "lon", "side_m"), [(-16.8, 179.99999, 100), (89.9999, 0, 100), (45, 9, 1), (0, 0, 1e5)]
)
def test_a_square_is_moved_off_its_truth_anywhere_and_at_any_size(field, lat, lon, side_m):
    task = surveyed(lat=lat, lon=lon, side_m=side_m, tolerance=side_m / 2)
    [each] = known(field, field.draft([task, place(2)]))
    assert MIN_OFFSET <= np.abs(np.array(each.truth) - 0.5).max() <= 0.5
    assert distance_m(each.true_position, Point(lat, lon)) < 0.01


def test_a_truth_gets_the_same_square_each_time_so_that_squares_cannot_be_averaged(field):
    assert len({known(field, field.draft())[0].task.position for _ in range(3)}) == 1


def test_sending_the_centre_from_home_scores_badly_and_loses_the_next_round(field):
    readers = dict.fromkeys("abcd", off_by(1)) | {"lazy": lambda _: (0.5, 0.5)}
    prices = dict.fromkeys("abcd", 200) | {"lazy": 150}
    field.enrol(*readers)
    assert "lazy" in field.play(prices, readers)
    assert field.skill("lazy").error >= 10
    assert field.skill("a").error < 3
    assert "lazy" not in field.play(prices, readers)


def test_a_truth_can_be_given_and_taken_back_until_the_round_opens(field):
    round_id = field.draft([place(1), place(2), place(3)])
    truth = from_local(Point(45.002, 9), 3, 4)
    calibration.give_truth(field.access, round_id, 2, truth)
    [check] = calibration.checks(field.access, round_id)
    assert (check.task.name, check.error) == ("Place 2", None)
    assert distance_m(check.truth, truth) < 0.01 < 20 <= distance_m(check.task.position, truth)
    calibration.give_truth(field.access, round_id, check.task.id)
    assert known(field, round_id) == []
    with pytest.raises(InceptionError, match="no task 4"):
        calibration.give_truth(field.access, round_id, 4, truth)
    with pytest.raises(BadInput, match="true latitude"):
        calibration.give_truth(field.access, round_id, 1, Point(float("nan"), 9))
    opening.open_round(field.access, round_id)
    with pytest.raises(InceptionError, match="needs draft"):
        calibration.give_truth(field.access, round_id, 1, truth)


def test_the_organizer_sees_how_far_each_published_result_is_from_its_truth(field):
    skills.set_prior(field.access, "number:dB", 3)
    field.enrol(*"abc")
    round_id = field.open([surveyed(1), number(2, true_value=0.0), place(3)])
    winners = field.auction(round_id, dict.fromkeys("abc", 100))
    field.deliver(round_id, winners, dict.fromkeys("abc", off_by(1)))
    settlement.settle(field.access, round_id)
    results = {
        r.task.kind: r
        for r in publication.preview(field.access, round_id).results
        if r.task.name != "Place 3"
    }
    checks = {check.task.kind: check for check in calibration.checks(field.access, round_id)}
    assert checks[Kind.NUMBER].error == results[Kind.NUMBER].value
    assert checks[Kind.PLACE].error == pytest.approx(
        distance_m(results[Kind.PLACE].position, Point(45.001, 9)), abs=0.01
    )


@pytest.mark.parametrize(
    ("task", "cause"),
    [
        (surveyed(east_m=60), "60 m away, outside its 100 m square"),
        (place(true_value=3), "a position, not a value"),
        (number(1, true_value=101), "outside its range of 0 to 100 dB"),
        (number(1, true_value=float("nan")), "outside its range"),
        (number(1, true_position=Point(45, 9)), "a value, not a position"),
    ],
)
def test_a_truth_that_cannot_be_right_is_refused(field, task, cause):
    with pytest.raises(BadInput, match=f"Task 1 .*{cause}"):
        field.draft([task])


def test_the_organizer_is_warned_of_what_only_she_can_mend(field):
    def advice(*tasks):
        return " ".join(calibration.advice(field.access, field.draft(tasks)))

    skills.set_prior(field.access, "number:dB", 3)
    assert advice(place(1), surveyed(2), number(3, true_value=80)) == ""
    assert '"calibration" in their' in advice(place(1), surveyed(2, name="Calibration place"))
    assert '"tp" in their' in advice(place(1), surveyed(2, name="TP 7"), surveyed(3, name="TP8"))
    assert "near the middle" in advice(number(1), number(2, true_value=53))
    field.open([place(1), surveyed(2)])
    assert "come again" in advice(place(3), surveyed(2))
    assert advice(place(1), surveyed(2)) == ""
