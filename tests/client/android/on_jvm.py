"""The Android code under real pyjnius. `test_listeners.py` runs these in a process of their own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from jnius import autoclass, detach

from inception_client.android.phone import Insets, Phone
from inception_client.android.wifi import Wifi
from inception_client.measure.place import PlaceCapture
from inception_client.sensors.android import COARSE, FINE, AndroidSensors
from inception_client.sensors.interface import Acceleration, Fix, Problem
from inception_shared.geometry import Point
from inception_shared.invites import Invite
from inception_shared.tasks import Kind
from tests.client.measure.rides import task_of

Intent, Uri = autoclass("android.content.Intent"), autoclass("android.net.Uri")
SUVA = Point(-18.14, 178.44)
LINK = "inception://join?server=https%3A%2F%2Fexample.org&name=Caf%C3%A9"


@pytest.fixture(params=[24, 31, 35], ids="API {}".format)
def api(request):
    return request.param


@pytest.fixture
def world(api, tmp_path):
    return autoclass("harness.World").create(api, str(tmp_path))


@pytest.fixture
def sensors(world):
    sensors = AndroidSensors()
    sensors.start()
    return sensors


def location(time_s=1001, provider="gps", at=SUVA, **more):
    made = autoclass("android.location.Location")(provider)
    values = {"Latitude": at.lat, "Longitude": at.lon, "Time": 1_700_000_000_500, **more}
    for name, value in {**values, "ElapsedRealtimeNanos": time_s * 10**9}.items():
        getattr(made, f"set{name}")(value)
    return made


def view(link):
    return Intent("android.intent.action.VIEW").setData(Uri.parse(link))


def test_a_fix_keeps_its_times_its_provider_and_its_mock_flag(world, sensors):
    world.deliver(location(1002, Accuracy=4.5, Speed=0.25, Mock=True))
    world.deliver(location(1001, "network"))
    assert sensors.read() == [
        Fix(1001, SUVA, None, None, 1_700_000_000.5, satellite=False, mock=False),
        Fix(1002, SUVA, 4.5, 0.25, 1_700_000_000.5, satellite=True, mock=True),
    ]
    assert (sensors.read(), sensors.now_s(), sensors.problem()) == ([], 1000, None)


def test_a_place_is_measured_from_fresh_fixes_only(world, sensors):
    capture = PlaceCapture(task_of(Kind.PLACE, SUVA), sensors.now_s())
    for time_s in range(950, 1025):
        world.deliver(location(time_s, at=SUVA if time_s > 1000 else Point(-18.1403, 178.44)))
    for sample in sensors.read():
        capture.add(sample)
    assert capture.result(1e9).values == pytest.approx((0.5, 0.5))


def test_nonsense_from_a_mock_provider_is_dropped(world, sensors):
    world.deliver(location(at=Point(float("nan"), 0.0)))
    world.deliver(location(Accuracy=float("nan")))
    assert [(fix.position, fix.accuracy_m) for fix in sensors.read()] == [(SUVA, None)]


@pytest.mark.parametrize("first_s", [1000, 12, 1_700_000_000], ids=["boot", "awake", "Unix"])
def test_motion_has_each_events_own_time_on_the_clock_of_the_fixes(world, sensors, first_s):
    sensors.start(motion=True)
    world.shake(first_s * 10**9, 16_000_000, 3)
    assert sensors.read() == [
        Acceleration(pytest.approx(1000 + 0.016 * index, abs=1e-5), index, 0, 9.75)
        for index in range(3)
    ]


def test_nothing_is_lost_or_repeated_while_samples_arrive_during_a_read(world, sensors):
    sensors.start(motion=True)
    feeder = threading.Thread(target=world.shake, args=(10**12, 10**7, 2000))
    feeder.start()
    samples = []
    while feeder.is_alive():
        samples += sensors.read()
    assert [sample.x for sample in samples + sensors.read()] == list(range(2000))


def test_pausing_releases_the_sensors_and_resuming_takes_them_again(world, sensors):
    def held():
        return world.locationListeners.size(), world.motionListeners.size()

    sensors.start(motion=True)
    sensors.start(motion=True)
    assert (held(), sensors.problem()) == ((1, 1), None)
    sensors.pause()
    assert (held(), sensors.problem()) == ((0, 0), None)
    sensors.resume()
    assert held() == (1, 1)
    sensors.start()
    assert held() == (1, 0)
    world.deliver(location())
    sensors.stop()
    sensors.resume()
    assert (held(), sensors.read()) == ((0, 0), [])


def test_permission_is_asked_for_and_approximate_location_is_noticed(world):
    world.granted.clear()
    sensors = AndroidSensors()
    assert sensors.problem() is Problem.PERMISSION_DENIED
    sensors.start()
    sensors.ask_permission()
    assert list(world.asked) == [FINE, COARSE]

    for permission, problem, fixes in [(COARSE, Problem.APPROXIMATE_ONLY, 0), (FINE, None, 1)]:
        world.granted.add(permission)
        assert sensors.problem() is problem
        world.deliver(location())
        assert len(sensors.read()) == fixes


def test_a_permission_withdrawn_at_the_last_moment_is_no_crash(world):
    world.revokeOnRequest = True
    sensors = AndroidSensors()
    sensors.start()
    assert sensors.problem() is Problem.PERMISSION_DENIED


def test_location_switched_off_and_on_again(world, sensors):
    world.switchLocation(False)
    assert sensors.problem() is Problem.LOCATION_OFF
    world.switchLocation(True)
    world.deliver(location())
    assert (sensors.problem(), len(sensors.read())) == (None, 1)


def test_a_tablet_without_gps_says_so(world):
    world.providers.remove(world.providers.indexOf("gps"))
    sensors = AndroidSensors()
    sensors.start()
    assert sensors.problem() is Problem.NO_GPS


def test_a_missing_accelerometer_matters_only_for_motion(world):
    world.hasAccelerometer = False
    sensors = AndroidSensors()
    sensors.start()
    assert sensors.problem() is None
    sensors.start(motion=True)
    assert sensors.problem() is Problem.NO_ACCELEROMETER


def test_an_invite_arrives_once_whether_it_starts_the_app_or_finds_it_running(world):
    world.launchIntent = view(LINK)
    phone = Phone()
    world.newIntent(Intent("android.intent.action.MAIN"))
    world.newIntent(view(LINK + "2"))
    assert [phone.take_link() for _ in range(3)] == [LINK, LINK + "2", None]


def test_reopening_from_recent_apps_does_not_repeat_the_invite(world):
    world.launchIntent = view(LINK).setFlags(Intent.FLAG_ACTIVITY_LAUNCHED_FROM_HISTORY)
    assert Phone().take_link() is None


def test_the_screen_is_kept_on_from_androids_own_thread(world):
    phone = Phone()
    phone.keep_screen_on(True)
    assert world.windowFlags == 128
    phone.keep_screen_on(False)
    assert world.windowFlags == 0


def test_the_bars_matter_only_where_the_window_reaches_under_them(world, api):
    phone = Phone()
    expected = (Insets(0, 63, 0, 126), 24) if api >= 35 else (Insets(), 0)
    assert (phone.insets(), world.barAppearance) == expected
    world.windowShown = False
    assert phone.insets() == Insets()


def test_settings_pages_open_where_there_are_any(world):
    phone = Phone()
    assert phone.open_app_settings()
    assert world.opened.getDataString() == "package:org.inception_mcs.worker"
    assert phone.open_location_settings()
    assert world.opened.getAction() == "android.settings.LOCATION_SOURCE_SETTINGS"
    world.hasOtherApps = False
    assert not phone.open_app_settings()


def test_a_link_opens_in_the_browser_if_there_is_one(world):
    phone, url = Phone(), "https://sensing.example/results/r1"
    assert phone.open_in_browser(url)
    assert world.opened.getAction() == "android.intent.action.VIEW"
    assert world.opened.getDataString() == url
    world.hasOtherApps = False
    assert not phone.open_in_browser(url)


def test_a_place_opens_in_her_maps_app_and_a_deadline_in_her_calendar(world):
    phone = Phone()
    assert phone.open_in_maps(SUVA)
    assert world.opened.getAction() == "android.intent.action.VIEW"
    assert world.opened.getDataString() == "geo:-18.140000,178.440000?q=-18.140000,178.440000"
    assert phone.add_to_calendar("Último día", 1_800_000_000.0)
    assert world.opened.getAction() == "android.intent.action.INSERT"
    assert world.opened.getDataString() == "content://com.android.calendar/events"
    assert world.bundle.getString("title") == "Último día"
    assert world.bundle.getLong("beginTime") == world.bundle.getLong("endTime") == 18 * 10**11
    world.hasOtherApps = False
    assert (phone.open_in_maps(SUVA), phone.add_to_calendar("a", 0)) == (False, False)


def test_a_file_is_saved_where_she_chooses(world):
    phone, text = Phone(), "ε = 0.5 領収書 🧾\n" * 1000
    saved = phone.save_text("reçus.json", text, "application/json")
    assert world.extras.get(Intent.EXTRA_TITLE) == "reçus.json"
    assert (world.opened.getType(), saved.done()) == ("application/json", False)
    world.answer(-1, view("content://downloads/1"))
    assert saved.result(timeout=10)
    assert bytes(world.written.toByteArray().tostring()) == text.encode()


def test_a_file_that_she_chooses_is_copied_whole(world, tmp_path):
    chosen, copy = tmp_path / "carte é.mbtiles", tmp_path / "copy"
    chosen.write_bytes(bytes(range(251)) * 40_000)
    world.chosenFile = str(chosen)
    phone = Phone()
    fetched = phone.fetch_file(copy)
    assert world.opened.getAction() == "android.intent.action.OPEN_DOCUMENT"
    world.answer(-1, view("content://downloads/1"))
    assert fetched.result(timeout=30)
    assert copy.read_bytes() == chosen.read_bytes()

    chosen.unlink()
    gone = phone.fetch_file(copy)
    world.answer(-1, view("content://downloads/1"))
    with pytest.raises(OSError, match="No such file"):
        gone.result(timeout=30)


def test_saving_can_be_cancelled_or_fail(world):
    phone = Phone()
    cancelled = phone.save_text("a.txt", "a")
    world.answer(0, None)
    assert cancelled.result(timeout=10) is False

    world.diskFull = True
    failed = phone.save_text("a.txt", "a")
    world.answer(-1, view("content://downloads/1"))
    with pytest.raises(OSError, match="No space left"):
        failed.result(timeout=10)

    world.hasOtherApps = False
    with pytest.raises(OSError, match="no app"):
        phone.save_text("a.txt", "a").result(timeout=10)


@pytest.mark.parametrize(
    ("tag", "language"), [("pt-BR", "pt_BR"), ("iw", "he"), ("zh-Hant-TW", "zh_TW")]
)
def test_the_language_and_the_data_folder(world, tmp_path, tag, language):
    locales = autoclass("java.util.Locale")
    locales.setDefault(locales.forLanguageTag(tag))
    phone = Phone()
    assert (phone.language, phone.data_folder) == (language, tmp_path)


def network(world, name, addresses, *, wifi=True, internet=False, lost=False):
    made = autoclass("harness.FakeNetwork")()
    made.name, made.addresses = name, addresses
    made.wifi, made.internet, made.lost = wifi, internet, lost
    world.networks.add(made)
    return made


def network_for(world, wifi, host):
    """What the app is bound to while a connection is open. No request is made."""
    invite = Invite(server_url=f"https://{host}:8000", fingerprint="k" * 43, token="t" * 22)
    connection = wifi.connect(invite)
    bound_to = world.boundTo
    connection.close()
    assert world.boundTo is None, "map tiles would be cut off from the internet"
    return bound_to


def test_the_app_binds_to_a_wifi_without_internet_only_for_a_server_on_it(world):
    network(world, "mobile data", "198.51.100.7/24", wifi=False)
    network(world, "the last Wi-Fi", "192.0.2.9/24", lost=True)
    hotspot = network(world, "hotspot", "fe80::7%1/64 2001:db8::7/64 192.0.2.7/25")
    wifi = Wifi()
    for host in ("192.0.2.1", "[2001:db8::1]"):
        assert network_for(world, wifi, host) == "hotspot"
    for host in ("192.0.2.200", "198.51.100.1", "sensing.invalid"):
        assert network_for(world, wifi, host) is None
    hotspot.internet = True
    assert network_for(world, wifi, "192.0.2.1") is None
    world.networks.clear()
    assert network_for(world, wifi, "192.0.2.1") is None


def test_the_thread_that_syncs_can_bind(world):
    network(world, "hotspot", "192.0.2.7/24")
    wifi = Wifi()
    with ThreadPoolExecutor(1) as thread:
        bound_to = thread.submit(network_for, world, wifi, "192.0.2.1")
        thread.submit(detach)
    assert bound_to.result() == "hotspot"


def test_a_phone_that_will_not_describe_its_networks_still_connects(world):
    network(world, "hotspot", "192.0.2.7/24")
    world.refusesNetworks = True
    assert network_for(world, Wifi(), "192.0.2.1") is None
