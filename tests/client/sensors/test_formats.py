import pytest
from attrs import astuple

from inception_client.sensors.interface import Acceleration, Fix
from inception_client.sensors.replay import files
from inception_client.sensors.replay.formats import read_recording
from inception_shared.errors import BadInput
from inception_shared.geometry import Point
from tests.client.sensors import recordings as made
from tests.client.sensors.recordings import gga, gpx, rmc, saved, sentence, track_point

SANTIAGO = pytest.approx(Point(-33.85, -70.65))


@pytest.fixture
def read(tmp_path):
    return lambda content, name="recording": read_recording(saved(tmp_path, content, name))


def assert_is_the_ride(recording):
    fixes = [(f.time_s, *f.position, f.accuracy_m, f.speed_mps) for f in recording.fixes]
    expected = [(f.time_s, *f.position, f.accuracy_m, f.speed_mps) for f in made.FIXES]
    assert fixes == [pytest.approx(fix, abs=1e-7) for fix in expected]
    motion = [astuple(s) for s in recording.samples if isinstance(s, Acceleration)]
    assert motion == [pytest.approx(astuple(s), abs=1e-7) for s in made.MOTION]


def test_nmea_sentences_of_one_moment_make_one_fix(read):
    (fix,) = read(gga() + rmc(knots=10) + sentence("GPGST,120000.00,1,1,1,0,3.0,4.0,9")).samples
    assert fix.position == SANTIAGO
    assert (fix.accuracy_m, fix.utc) == (5, 1_699_963_200)
    assert fix.speed_mps == pytest.approx(5.144, abs=0.001)


def test_nmea_runs_on_past_midnight(read):
    before, after = read(gga("235959") + gga("000000") + rmc("000000")).fixes
    assert (after.time_s - before.time_s, before.utc) == (1, 1_699_919_999)


def test_nmea_tells_dead_reckoning_and_simulation_from_satellites(read):
    fixes = read(gga("120000", quality=6) + gga("120001", quality=8)).fixes
    assert [(fix.satellite, fix.mock) for fix in fixes] == [(False, False), (True, True)]


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (gga("120001").replace("3351", "3352"), "wrong checksum"),
        (gga("120001")[:30], "cut short"),
        (gga("120001", quality=0), "reported no fix"),
        (rmc("120001", status="V"), "reported no fix"),
        (gga("120001", place="3399.0,S,07039.0,W"), "damaged"),
        (gga("120001", place="3351.0,,07039.0,W"), "damaged"),
        (gga("", ",,,", 0, ""), "before the receiver had a fix"),
    ],
)
def test_a_bad_nmea_sentence_is_left_out_with_a_note(read, line, note):
    recording = read(gga() + line)
    assert len(recording.fixes) == 1
    assert note in recording.notes[0]


def test_a_gpx_track_gives_time_accuracy_speed_and_source(read):
    first, second = read(
        gpx(
            track_point("<time>2023-11-14T23:13:20+01:00</time><hdop>2</hdop><src>network</src>")
            + track_point(
                "<time>2023-11-14T22:13:21.5</time>"
                "<extensions><x:speed>3</x:speed><x:accuracy>4</x:accuracy></extensions>"
            )
        )
    ).fixes
    assert first == Fix(1.7e9, Point(-33.85, -70.65), 10, None, 1.7e9, satellite=False)
    assert second == Fix(1.7e9 + 1.5, Point(-33.85, -70.65), 4, 3, 1.7e9 + 1.5)


def test_a_gpx_track_without_times_is_played_at_one_point_a_second_and_says_so(read):
    recording = read(gpx(track_point("") * 2))
    assert [fix.time_s for fix in recording.fixes] == [1, 2]
    assert "no times" in recording.notes[0]


def at_second(second, inside=""):
    return track_point(f"<time>2023-11-14T22:13:{second:02}Z</time>{inside}")


def gpx_by(creator, inside):
    return gpx(at_second(0, inside)).replace("<gpx ", f'<gpx creator="{creator}" ')


def extension(inside):
    return gpx(at_second(0, f"<hdop>9</hdop><extensions>{inside}</extensions>"))


def locations(columns, values):
    return f"time,lat,lon,{columns}\n2023-11-14T22:13:20.000Z,-33.85,-70.65,{values}\n"


ACCURATE_TO_6_M = {
    "OsmAnd": gpx_by("OsmAnd+ 5.0", "<hdop>6</hdop>"),
    "Locus Map": gpx_by("Locus Map, Android", "<hdop>6</hdop>"),
    "OSMTracker": gpx_by("OSMTracker for Android", "<hdop>1.5</hdop>"),
    "a true HDOP": gpx_by("eTrex 30", "<hdop>1.2</hdop>"),
    "OpenTracks": extension("<x:Point><x:accuracy_horizontal>6</x:accuracy_horizontal></x:Point>"),
    "Apple Health": extension("<vAcc>2</vAcc><hAcc>6</hAcc>"),
    "an attribute with a unit": extension('<x:meta horizontalAccuracy="6 m"/>'),
    "GPSLogger": locations("elevation,accuracy,provider,hdop", "80,6,gps,9"),
    "BasicAirData": "type,date time,latitude,longitude,accuracy(m)\nT,2023-11-14 22:13:20,1,2,6\n",
    "a table in feet": locations("Horizontal accuracy (ft)", "19.685"),
    "a table with HDOP": locations("HDOP", "1.2"),
    "GSA": rmc() + sentence("GPGSA,A,3,04,05,09,12,,,,,,,,,2.5,1.2,2.1"),
    "GNS": sentence("GNGNS,120000.00,3351.0,S,07039.0,W,NA,12,1.2,234.0,47.0,,"),
    "Garmin": gga() + sentence("PGRME,6.0,M,9.0,M,11.0,M"),
}


@pytest.mark.parametrize("content", ACCURATE_TO_6_M.values(), ids=ACCURATE_TO_6_M)
def test_accuracy_is_found_where_each_logger_puts_it(read, content):
    assert [fix.accuracy_m for fix in read(content).fixes] == [pytest.approx(6, abs=0.001)]


def test_a_loggers_table_gives_time_speed_and_source(read):
    (fix,) = read(locations("Speed (km/h),provider", "36,network")).fixes
    assert fix == Fix(1.7e9, Point(-33.85, -70.65), None, 10, 1.7e9, satellite=False)


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
def test_unix_time_is_read_in_any_unit(read, unit):
    assert read(f"timestamp,lat,lng\n{made.START_UTC * unit},1,2\n").fixes[0].utc == 1.7e9


@pytest.mark.parametrize("line", [rmc(status="D"), rmc(date="000000")], ids=["status D", "no date"])
def test_an_rmc_sentence_that_bends_the_standard_keeps_its_fix(read, line):
    recording = read(gga() + line)
    assert (len(recording.fixes), recording.notes) == (1, ())


USELESS_TIMES = {
    "GPX, all the same": gpx(track_point("<time>1970-01-01T00:00:00Z</time>") * 4),
    "GPX, unreadable": gpx(track_point("<time>noon</time>") * 4),
    "GPX, only the first": gpx(at_second(0) + track_point("") * 3),
    "NMEA, all the same": (gga() + rmc()) * 4,
    "NMEA, none": gga("") * 4,
    "a table, to the minute": "time,lat,lon\n" + "2023-11-14 22:13,1,2\n" * 4,
    "a table, empty": "time,lat,lon\n" + ",1,2\n" * 4,
    "GnssLogger, all the same": made.old_gnsslogger(seconds=1) * 4,
}


@pytest.mark.parametrize("content", USELESS_TIMES.values(), ids=USELESS_TIMES)
def test_useless_times_give_way_to_one_point_a_second_with_a_note(read, content):
    recording = read(content)
    assert [fix.time_s - recording.fixes[0].time_s for fix in recording.fixes] == [0, 1, 2, 3]
    assert "took one point a second" in recording.notes[0]


def test_points_that_share_a_second_are_spread_over_it(read):
    fixes = read(gpx(at_second(20) * 4 + at_second(21) * 4)).fixes
    assert [fix.time_s - 1.7e9 for fix in fixes[:5]] == [0, 0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ('<trkpt lat="north" lon="1"/>', "not a number"),
        ('<trkpt lat="0" lon="0"/>', "no position"),
        (at_second(9, "<hdop>poor</hdop>"), "not a number"),
        (track_point("<time>noon</time>"), "no time"),
        (track_point("<time>1970-01-01T00:00:00Z</time>"), "days from the others"),
        ('<trkpt lat="-33.8', "after the damage"),
    ],
)
def test_one_bad_track_point_is_left_out_and_counted(read, point, cause):
    recording = read(gpx(at_second(1) + at_second(2) + at_second(3) + point))
    assert len(recording.fixes) == 3
    assert recording.notes[0].startswith("Left out 1 ×")
    assert cause in recording.notes[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2.5,0,x,9", "line 3: 'x' is not a number"),
        ("2.5,0,0,9,2.6,0,0,9", "8 values under 4 headings"),
        ('2.5,"0,0,9', "line 3"),
        ("2.5,0,0,65535", "no phone can measure"),
        ("2.5e7,0,0,9", "days from the others"),
    ],
)
def test_one_bad_row_does_not_spoil_a_ride(read, row, cause):
    content = made.phyphox()
    header, first, rest = content["Accelerometer.csv"].split("\n", 2)
    recording = read({**content, "Accelerometer.csv": "\n".join([header, first, row, rest])})
    assert_is_the_ride(recording)
    (note,) = recording.notes
    assert note.startswith("Left out 1 ×")
    assert cause in note


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.split("\n", 1)[1],
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("Fix,gps", '"FIX" , "gps"'),
        lambda text: text + "Fix,gps,-33.85,-70.65,-33.0,0.0,3.0,17000",
    ],
    ids=["as written", "no header", "through a spreadsheet", "quoted", "cut short"],
)
def test_an_old_gnsslogger_log_is_read(read, change):
    fixes = read(change(made.old_gnsslogger())).fixes
    assert len(fixes) == 25
    assert fixes[0] == Fix(1.7e9, Point(-33.85, -70.65), 3, 0, 1.7e9)


def test_a_gnsslogger_fix_whose_line_begins_damaged_is_counted(read):
    recording = read(made.old_gnsslogger().replace("\nFix,", "\nRawFix,", 1))
    assert (len(recording.fixes), recording.notes) == (24, ("Left out 1 × a damaged line.",))


@pytest.mark.parametrize("provider", ["network", "NLP", "FLP", "fused"])
def test_only_gnssloggers_gps_provider_counts_as_satellites(read, provider):
    assert not read(made.old_gnsslogger(provider)).fixes[0].satellite


def test_a_new_gnsslogger_log_has_motion_and_the_mock_flag(read):
    recording = read(made.new_gnsslogger())
    assert_is_the_ride(recording)
    assert all(fix.mock and fix.satellite for fix in recording.fixes)


@pytest.mark.parametrize("pack", [dict, made.zipped], ids=["folder", "zip"])
@pytest.mark.parametrize("dialect", [",.", "\t.", ";.", "\t,", ";,"])
def test_phyphox_is_read_in_each_dialect_that_it_writes(read, pack, dialect):
    assert_is_the_ride(read(pack(made.phyphox(*dialect))))


@pytest.mark.parametrize(
    "names",
    [
        ("TotalAcceleration",),
        ("Accelerometer", "Gravity", "AccelerometerUncalibrated"),
        ("Accelerometer", "Gravity", "TotalAcceleration"),
    ],
)
def test_sensor_logger_is_read_with_gravity_from_either_place(read, names):
    recording = read(made.sensor_logger(*names))
    assert_is_the_ride(recording)
    assert recording.fixes[0].utc == made.START_UTC + 1


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("\n", "\r"),
        lambda text: "sep=;\r\nMy ride\r\n\r\n" + text.replace("\n", ";\r\n") + ";;;\r\n",
        lambda text: text.replace("E", "×10^").replace("-", "−"),
        lambda text: text + "7,0E0;5,1",
    ],
    ids=["BOM", "UTF-16", "no BOM", "code page", "CR", "title", "Swedish", "cut short"],
)
def test_an_export_is_read_however_it_was_saved_again(read, save):
    assert_is_the_ride(read({name: save(text) for name, text in made.phyphox(";", ",").items()}))


def test_a_zip_made_on_a_mac_and_its_unpacked_folder_are_read(read):
    content = {f"ride/{name}": text for name, text in made.phyphox().items()}
    content["__MACOSX/ride/._Location.csv"] = "\0\5\26\7"
    assert_is_the_ride(read(made.zipped(content), "zip"))
    assert_is_the_ride(read(content, "folder"))


def test_a_time_in_nanoseconds_may_be_shown_in_groups(read):
    table = "time;latitude;longitude\n1.700.000.000.000.000.000;1;2\n"
    assert read(table).fixes[0].time_s == 1.7e9


def test_a_remembered_or_invalid_fix_is_left_out_and_an_unknown_speed_is_unknown(read):
    recording = read(
        "seconds_elapsed,latitude,longitude,speed,horizontalAccuracy\n"
        "-300,5,5,0,4\n1,5,5,0,-1\n2,NaN,NaN,0,4\n3,0,0,0,4\n4,95,5,0,4\n5,1,2,-1,4\n"
    )
    assert recording.samples == (Fix(5, Point(1, 2), 4, None),)
    assert len(recording.notes) == 2


def test_sensor_loggers_satellite_fixes_are_preferred_to_its_mixed_ones(read):
    content = made.sensor_logger("TotalAcceleration")
    content["LocationGps.csv"] = content["Location.csv"]
    content["Location.csv"] = content["LocationNetwork.csv"] = "time,latitude,longitude\n1,2,3\n"
    assert_is_the_ride(read(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0 an Excel export", "not Excel or JSON"),
        (made.zipped(made.phyphox())[:-40], "zip is damaged"),
        (gpx(track_point())[:-9], "cut short: .*line 2"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("time,latitude,longitude\n1,2,3\n2,north,3\n", "line 3: 'north' is not a number"),
        ("time,latitude,longitude\n1,2,5,3,5\n", "line 2: 5 values under 3 headings"),
        ({"a.nmea": gga(), "b.gpx": gpx("")}, "several recordings.*a.nmea, b.gpx"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_the_cause(read, content, message):
    with pytest.raises(BadInput, match=f"recording: .*{message}"):
        read(content)


def test_a_small_zip_of_a_huge_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 2**20)
    with pytest.raises(BadInput, match="over 1 MB"):
        read(made.zipped({"a.nmea": gga() + " " * 2**21}))
