import json
import math
import random
import shutil

import pytest
from click.testing import CliRunner

from inception_client.cli import main
from inception_shared.geometry import Point, distance_m, from_local
from tests.client.measure.rides import HERE, ROAD_RMS
from tests.client.sensors import recordings as made


def measure(kind, path):
    return CliRunner().invoke(main, ["measure", kind, str(path)], catch_exceptions=False)


def figures(kind, path):
    result = measure(kind, path)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_a_place_is_printed_as_json(tmp_path):
    assert figures("place", made.saved(tmp_path, made.nmea())) == {
        "lat": -33.85,
        "lon": -70.65,
        "accuracy_m": 4.0,
        "samples": 21,
        "mock": False,
    }


def test_roughness_is_printed_as_json(tmp_path):
    found = figures("roughness", made.saved(tmp_path, made.zipped(made.phyphox())))
    assert found["rms"] == pytest.approx(ROAD_RMS, rel=0.04)
    assert (found["seconds"], found["rate_hz"]) == (5, 50)


def test_network_fixes_far_away_do_not_pull_the_place(tmp_path):
    far = made.old_gnsslogger("network", 5, 100).replace("-33.85", "-33.86")
    assert figures("place", made.saved(tmp_path, far + made.old_gnsslogger()))["lat"] == -33.85


def test_a_short_recording_gives_its_median_and_a_note_on_standard_error(tmp_path):
    result = measure("place", made.saved(tmp_path, made.nmea(3)))
    assert json.loads(result.stdout)["samples"] == 3
    assert "would not have finished" in result.stderr


def track(offsets_m, every_s=1):
    """A logger's table with no speeds, from metres east and north."""
    points = (from_local(HERE, east_m, north_m) for east_m, north_m in offsets_m)
    rows = (f"{i * every_s},{point.lat},{point.lon}\n" for i, point in enumerate(points))
    return "time,lat,lon\n" + "".join(rows)


def line(speed_mps, seconds, start_m=0):
    return [(start_m + speed_mps * second, 0) for second in range(seconds)]


MOVING = {
    "a walk": (track(line(1.3, 41)), "(1.3 m/s, 52 m in 40 s)"),
    "a stroll": (track(line(0.5, 25)), "(0.5 m/s, 12 m in 24 s)"),
    "a few seconds of a drive": (track(line(20, 4)), "(20 m/s, 60 m in 3 s)"),
    "round a pond": (track((15 * math.cos(t / 12), 15 * math.sin(t / 12)) for t in range(99)), ""),
    "a point a minute": (track([(0, 0), (70, 0), (70, 70), (0, 70)] * 3, 60), "(1.2 m/s,"),
    "a halt on the way": (track(line(9, 40) + line(0, 40, 360) + line(9, 40, 360)), ""),
}


@pytest.mark.parametrize(("content", "how"), MOVING.values(), ids=MOVING)
def test_a_moving_phone_gives_no_place(tmp_path, content, how):
    result = measure("place", made.saved(tmp_path, content))
    assert (result.exit_code, result.stdout) == (1, "")
    assert "the phone was moving" in result.stderr
    assert how in result.stderr


def test_a_walk_that_ends_at_rest_gives_where_it_ended_and_counts_the_rest(tmp_path):
    result = measure("place", made.saved(tmp_path, track(line(1, 40, -40) + line(0, 40))))
    found = json.loads(result.stdout)
    assert distance_m(Point(found["lat"], found["lon"]), HERE) < 0.1
    counts = [int(note.split()[2]) for note in result.stderr.splitlines()]
    assert sum(counts) + found["samples"] == 80
    assert "because the phone was moving" in result.stderr


def test_fixes_that_only_scatter_are_at_rest(tmp_path):
    rng = random.Random(0)
    for _ in range(20):
        scattered = track((rng.gauss(0, 4), rng.gauss(0, 4)) for _ in range(21))
        assert figures("place", made.saved(tmp_path, scattered))["samples"] == 21


def test_fixes_that_a_place_does_not_use_are_counted_by_cause(tmp_path):
    logs = (("network", 5, 2), ("gps", 50, 3), ("gps", 3, 21), ("gps", 3, 1))
    content = "".join(made.old_gnsslogger(*log) for log in logs)
    assert measure("place", made.saved(tmp_path, content)).stderr.splitlines() == [
        "Left out 2 fixes because the position came from the network, not from satellites.",
        "Left out 3 fixes because the accuracy was worse than 20 m.",
        "Left out 1 fix because another fix had the same time.",
    ]


def ride_with(fix=lambda t: "10,4", motion=lambda t: "0,0,9.8"):
    """40 s. From 10 s to 30 s, `fix` gives speed and accuracy, and `motion` x, y and z, or None."""

    def table(header, times, usual, unusual):
        rows = ((t, unusual(t) if 10 < t < 30 else usual) for t in times)
        return header + "".join(f"\n{t},{row}" for t, row in rows if row) + "\n"

    return {
        "Location.csv": table(
            "time,lat,lon,speed,accuracy",
            range(41),
            "1,2,10,4",
            lambda t: fix(t) and f"1,2,{fix(t)}",
        ),
        "Accelerometer.csv": table("time,x,y,z", [t / 50 for t in range(2001)], "0,0,9.8", motion),
    }


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"fix": lambda t: None}, "there was no fix"),
        ({"fix": lambda t: "10,40"}, "the accuracy was worse than 20 m"),
        ({"fix": lambda t: "0,4"}, "the phone was stopped or slow"),
        ({"motion": lambda t: None}, "there was no acceleration"),
        ({"motion": lambda t: ("9.8,0,0", "0,9.8,0")[int(t) % 2]}, "phone was handled or turned"),
    ],
)
def test_the_seconds_left_out_of_a_ride_are_counted_by_cause(tmp_path, change, cause):
    result = measure("roughness", made.saved(tmp_path, ride_with(**change)))
    (note,) = result.stderr.splitlines()
    assert cause in note
    assert int(note.split()[2]) + json.loads(result.stdout)["seconds"] == pytest.approx(40, abs=1)


def test_a_whole_ride_needs_no_note(tmp_path):
    assert measure("roughness", made.saved(tmp_path, ride_with())).stderr == ""


def with_file(name, text):
    return {**made.phyphox(), name: text}


def slowly():
    content = made.sensor_logger("TotalAcceleration")
    rows = "".join(f"{second},51,9,0.5\n" for second in range(6))
    return {**content, "Location.csv": "seconds_elapsed,latitude,longitude,speed\n" + rows}


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("place", made.nmea(quality=0), "receiver reported no fix"),
        ("place", made.sentence("GPGSV,1,1,00"), "no GGA or RMC"),
        ("place", made.old_gnsslogger("network"), "25 came from the network"),
        ("place", made.old_gnsslogger(accuracy=900), "worse than 20 m (at best 900.0 m)"),
        ("place", made.old_gnsslogger(seconds=0), "no Fix line"),
        ("place", '<gpx><wpt lat="1" lon="2"/></gpx>', "no track"),
        ("place", made.phyphox(), "moving for 6 of 6"),
        ("place", with_file("Location.csv", "Time (s),Latitude,Longitude"), "never got a fix"),
        ("roughness", made.nmea(), "no usable acceleration"),
        ("roughness", made.phyphox()["Accelerometer.csv"], "whole folder"),
        ("roughness", with_file("Accelerometer.csv", ""), "no header with time, x, y and z"),
        ("roughness", made.phyphox(gravity=False), "without gravity"),
        ("roughness", made.sensor_logger("Accelerometer"), "without gravity"),
        ("roughness", slowly(), "stopped or slow throughout"),
    ],
    ids=range(14),
)
def test_a_recording_that_cannot_be_measured_says_why(tmp_path, kind, content, cause):
    result = measure(kind, made.saved(tmp_path, content))
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1


def test_a_missing_file_is_named(tmp_path):
    result = measure("place", tmp_path / "gone.gpx")
    assert result.exit_code == 1
    assert "gone.gpx: Cannot be read: No such file" in result.stderr


@pytest.mark.parametrize(
    ("name", "truth", "error_m"),
    [
        ("gnsslogger_2016_06_30.txt", Point(37.422578, -122.081678), 5),
        ("goettingen_S01_BqAquarisXPro.nmea", Point(51.55941767, 9.96160095), 4),
    ],
)
def test_real_phones_at_rest_are_a_few_metres_off(real_data, name, truth, error_m):
    found = figures("place", real_data / "traces" / name)
    assert distance_m(Point(found["lat"], found["lon"]), truth) == pytest.approx(error_m, abs=0.5)


def test_a_real_bad_road_is_clearly_rougher_than_a_good_one(real_data):
    good, bad = (
        figures("roughness", real_data / "traces" / name)["rms"]
        for name in ("phyphox_q1_good", "phyphox_q3_bad")
    )
    assert 0.2 < good < 0.32
    assert 0.8 < bad < 0.94


@pytest.mark.parametrize("name", ["phyphox_q1_good", "phyphox_q3_bad"])
def test_a_real_road_gives_the_same_figure_from_every_second_sample(real_data, tmp_path, name):
    whole = real_data / "traces" / name
    shutil.copyfile(whole / "Location.csv", tmp_path / "Location.csv")
    lines = (whole / "Accelerometer.csv").read_text().splitlines(keepends=True)
    (tmp_path / "Accelerometer.csv").write_text("".join(lines[::2]))
    half, full = figures("roughness", tmp_path), figures("roughness", whole)
    assert half["rate_hz"] == pytest.approx(50, abs=1)
    assert half["rms"] == pytest.approx(full["rms"], rel=0.05)


def test_sensor_loggers_two_real_accelerometers_agree(real_data, tmp_path):
    whole = real_data / "traces/sensorlogger"
    for name in ("Location.csv", "Accelerometer.csv", "Gravity.csv"):
        shutil.copyfile(whole / name, tmp_path / name)
    parts, total = figures("roughness", tmp_path), figures("roughness", whole)
    assert (round(parts["rate_hz"]), round(total["rate_hz"])) == (100, 59)
    assert parts["rms"] == pytest.approx(total["rms"], rel=0.1)
