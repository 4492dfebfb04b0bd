import csv
import statistics
from itertools import groupby

import pytest
from attrs import evolve

from inception_client.measure.fixes import CurrentPosition
from inception_client.measure.measurement import Refused, Status
from inception_client.measure.place import PlaceCapture, is_plainly_outside
from inception_client.sensors.interface import Acceleration, Fix
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.messages import Quality
from inception_shared.tasks import Kind
from tests.client.measure.rides import ANYWHERE, HERE, task_of


def standing(east_m=10, north_m=-20, seconds=range(1, 30), at=HERE, accuracy_m=4.0, **rest):
    return [Fix(float(t), from_local(at, east_m, north_m), accuracy_m, **rest) for t in seconds]


def captured(fixes, started_s=0.0, at=HERE):
    capture = PlaceCapture(task_of(Kind.PLACE, at), started_s)
    for fix in fixes:
        capture.add(fix)
    return capture


@pytest.mark.parametrize("at", ANYWHERE.values(), ids=ANYWHERE)
def test_the_reading_is_east_and_north_in_the_square_anywhere_on_earth(at):
    # In Fiji these fall on both sides of 180°, and at the pole on both sides of everything.
    fixes = [standing(second % 5 - 2, -1, [second], at)[0] for second in range(1, 30)]
    measurement = captured(fixes, at=at).result(1e9)
    assert measurement.values == pytest.approx((0.5, 0.49), abs=0.002)
    assert not measurement.clamped


def test_progress_rises_and_nothing_is_given_before_the_end():
    capture = captured(standing(seconds=range(1, 12)))
    assert (capture.status, capture.progress, capture.accuracy_m) == (Status.MEASURING, 0.5, 4)
    assert capture.distance_m == pytest.approx(22.4, abs=0.2)
    with pytest.raises(Refused):
        capture.result(1e9)


def test_a_second_place_does_not_repeat_the_first():
    first, second = standing(-30, 0, range(1, 101)), standing(30, 0, range(101, 130))
    assert captured(first, started_s=100).progress == 0
    assert captured(first + second, started_s=100).result(1e9).values[0] == pytest.approx(0.8)


def test_one_fix_delivered_again_and_again_counts_once():
    assert len(captured(standing(seconds=[1, 25] * 30)).fixes) == 2


@pytest.mark.parametrize(
    ("fixes", "status"),
    [
        (standing(1500, satellite=False), Status.WAITING_FOR_SATELLITES),
        (standing(satellite=False), Status.WAITING_FOR_SATELLITES),
        (standing(accuracy_m=21), Status.ACCURACY_TOO_POOR),
        (standing(900, accuracy_m=1000), Status.ACCURACY_TOO_POOR),
        (standing(300), Status.ELSEWHERE),
        (standing(5000, accuracy_m=50), Status.ELSEWHERE),
        (standing(speed_mps=1.4), Status.MOVING),
        ([Acceleration(1, 0, 0, 9.8)], Status.WAITING_FOR_SATELLITES),
    ],
)
def test_a_fix_that_cannot_be_used_says_why_and_counts_for_nothing(fixes, status):
    capture = captured(fixes)
    assert (capture.status, capture.progress) == (status, 0)


def test_network_fixes_between_satellite_ones_do_not_disturb():
    network = standing(1500, 0, [10.5], accuracy_m=1000, satellite=False)
    capture = captured(standing(seconds=range(1, 11)) + network)
    assert (capture.status, capture.accuracy_m) == (Status.MEASURING, 4)


def test_a_few_wild_fixes_do_not_move_the_reading():
    fixes = standing(70, 40, [1, 2, 3]) + standing(900, 0, [4]) + standing(seconds=range(5, 30))
    assert captured(fixes).result(1e9).values == pytest.approx((0.6, 0.3), abs=1e-4)


@pytest.mark.parametrize(
    "between", [standing(0, 0, range(19, 24), speed_mps=1.5), []], ids=["walked", "paused"]
)
def test_it_starts_again_when_she_may_have_moved(between):
    start = 24 if between else 100
    fixes = standing(-20, 0, range(1, 19)) + between + standing(20, 0, range(start, start + 25))
    assert captured(fixes).result(1e9).values[0] == pytest.approx(0.7)


def walking(speed_mps, seconds=range(1, 60)):
    return [standing(speed_mps * t - 30, 0, [t])[0] for t in seconds]


@pytest.mark.parametrize(
    "fixes",
    [
        walking(1.4),
        [evolve(fix, speed_mps=0.6) for fix in walking(0.6)],
        [evolve(fix, speed_mps=0.0) for fix in walking(0.9)],
        walking(0.9, range(1, 60, 4)),
        walking(0.9, [tenth / 10 for tenth in range(1, 300)]),
        walking(0.9, range(1, 9)) + standing(70, 60, [9]) + walking(0.9, range(10, 60)),
    ],
    ids=["no speeds", "slowly", "speeds of 0", "few fixes", "ten a second", "one wild fix"],
)
def test_a_walk_gives_no_place_whatever_the_receiver_says_of_its_speed(fixes):
    capture = captured(fixes)
    assert (capture.status, capture.interruption) == (Status.MOVING, Status.MOVING)
    assert capture.progress == 0


def test_one_jump_of_the_position_is_no_walk():
    capture = captured(standing(30, 0, range(1, 9)) + standing(0, 0, range(9, 30)))
    assert (capture.done, capture.interruption) == (True, None)


def test_the_status_notices_when_fixes_stop():
    capture = captured(standing(seconds=range(1, 6)))
    capture.tick(8)
    assert capture.status is Status.MEASURING
    capture.tick(16)
    assert capture.status is Status.WAITING_FOR_SATELLITES


def test_just_outside_the_square_is_clamped_not_refused():
    measurement = captured(standing(70, 0)).result(1e9)
    assert measurement.values == pytest.approx((1, 0.5), abs=1e-4)
    assert measurement.clamped
    assert distance_m(measurement.position, HERE) == pytest.approx(70, abs=0.5)


@pytest.mark.parametrize(
    ("east_m", "claimed_m", "is_outside"),
    [(49, 4, False), (53, 1, False), (55, 4, True), (58, 9, False), (62, 20, True)],
)
def test_the_edge_allows_for_the_claimed_error_up_to_ten_metres(east_m, claimed_m, is_outside):
    measurement = captured(standing(east_m, 0, accuracy_m=claimed_m)).result(1e9)
    assert is_plainly_outside(task_of(Kind.PLACE, HERE), measurement) == is_outside


def test_quality_keeps_the_fixs_time_the_phones_time_and_the_mock_flag():
    quality = captured(standing(utc=1.7e9, mock=True)).result(86_400.0).quality
    assert quality == Quality(
        samples=21, started=86_380, ended=86_400, fix_time=1.7e9, accuracy_m=4, mock=True
    )


def test_quality_is_the_same_wherever_she_stood():
    here, there = (captured(standing(east_m)).result(1e9) for east_m in (-40, 40))
    assert here.values != there.values
    assert here.quality == there.quality


def test_an_old_fix_does_not_linger_and_a_network_fix_never_displaces_a_fresh_one():
    (good,), (rough,) = standing(seconds=[1]), standing(seconds=[2], satellite=False)
    position = CurrentPosition()
    position.add(good)
    position.add(rough)
    assert [position.fix(now_s) for now_s in (3, 20, 100)] == [good, rough, None]


@pytest.fixture
def static_logs(real_data):
    """The true position and the fixes of each real phone at rest."""
    with (real_data / "traces/goettingen_static_fixes.csv").open() as stream:
        logs = [list(rows) for _, rows in groupby(csv.DictReader(stream), lambda row: row["log"])]
    return [
        (
            Point(float(rows[0]["true_lat"]), float(rows[0]["true_lon"])),
            [Fix(float(r["utc_s"]), Point(float(r["lat"]), float(r["lon"]))) for r in rows],
        )
        for rows in logs
    ]


def test_real_phones_at_rest_are_seldom_taken_to_be_moving(static_logs):
    outcomes = [
        captured(fixes[start : start + 21], at=truth)
        for truth, fixes in static_logs
        for start in range(0, len(fixes) - 21, 3)
    ]
    stopped = sum(capture.interruption is Status.MOVING for capture in outcomes)
    assert stopped < 0.03 * sum(capture.done for capture in outcomes)


def test_on_real_phones_the_reading_beats_the_first_fix(static_logs):
    first_m, reading_m = [], []
    for truth, fixes in static_logs:
        first_m.append(distance_m(fixes[0].position, truth))
        reading_m.append(distance_m(captured(fixes, at=truth).result(1e9).position, truth))
    assert statistics.median(reading_m) < min(5, statistics.median(first_m) / 2)
    assert max(reading_m) < 15
