import json

import attrs
import pytest
from sqlalchemy import delete, select

from inception_client.sensors.simulated import GpsQuality
from inception_server.campaigns.payments import corrections, ledger
from inception_server.campaigns.rounds import publication, schedule, settlement
from inception_server.store.tables import RawReading, Round, State
from inception_shared.geometry import Point, distance_m, from_local
from inception_shared.messages import Receipt
from inception_shared.wire import open_from_server
from tests.client.newer_server import newer_server
from tests.client.ui import town
from tests.rig import HOUR


def readings(site):
    with site.platform.database.read() as session:
        return {reading.task_id: reading for reading in session.scalars(select(RawReading))}


def test_two_places_in_a_row_are_each_measured_where_she_stands_and_are_paid(
    app, site, monkeypatch
):
    app.sensors.phone.error_m = 0.1
    round_id = app.be_hired(site)
    shown = {}
    for name in ("Town hall", "Library"):
        app.measure_place(name)
        shown[name] = Point(*map(float, app.see(", 8.7").split(",")))
        app.tap("Send")
    app.see("All delivered")
    for name, position in shown.items():
        task = app.task(name)
        assert distance_m(position, app.sensors.world.position(task)) < 2
        assert (
            distance_m(position, task.denormalize_point(readings(site)[task.id].coordinates)) < 0.2
        )

    settlement.settle(site.access, round_id)
    app.see("Verified")
    figures = ("Your bid came to", "Your gain", "Exact ε", "Promised at most")
    assert list(map(app.beside, figures)) == ["1.00 EUR", "9.00 EUR", "8", "10"]
    spent = app.beside("Spent on 2 readings")
    app.tap("Export receipts")
    app.see("Your receipts are saved")
    (exported,) = json.loads(app.desktop.saved.read_text(encoding="utf-8"))["receipts"]
    token = exported["signed_by_server"]["receipt"]
    receipt = open_from_server(token, Receipt, site.platform.key.public_key, round_id)
    assert (receipt.payment_minor, receipt.loss) == (1000, pytest.approx(float(spent), abs=0.01))
    app.tap("Back", "Earnings")
    assert (app.beside("Earned in all"), app.beside("Privacy spent")) == ("10.00 EUR", spent)

    app.tap("Payment to come · Defibrillators")
    reference = ledger.entries(site.access)[0].payout.reference
    corrections.correct(site.access, reference, 150, "[b]Bus fare[/b]")
    ledger.mark_paid(site.access, [each.reference for each in ledger.owed(site.access)])
    publication.publish(site.access, round_id)
    assert (app.beside("Marked as paid"), app.shows("[b]Bus fare[/b]")) == ("11.50 EUR", True)
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    app.tap("See the published results")
    assert opened == [f"{site.url}/results/{round_id}"]
    app.tap("OK", "Back")
    assert (app.beside("Earned in all"), app.shows("Paid · ")) == ("11.50 EUR", True)


def test_only_good_satellite_fixes_at_the_place_count_and_the_screen_stays_on(app, site):
    app.sensors.pace = 0
    app.be_hired(site)
    app.sensors.put_at(from_local(app.task("Library").position, 0, -400))
    app.let_pass(2)
    assert app.session.locator.fix, "the receiver warms up before she starts"
    app.tap("Library", "Measure here")
    assert app.desktop.is_kept_awake
    app.let_pass(30)
    assert app.shows("You are not there yet")
    app.sensors.put_at(app.task("Library").position)
    app.let_pass(30)
    assert app.session.locator.capture is None, "it starts by itself when she arrives"
    app.tap("Try again here")
    for quality, words in (
        (GpsQuality.POOR, "The signal is too weak"),
        (GpsQuality.NETWORK, "Looking for satellites"),
    ):
        app.sensors.phone.gps_quality = quality
        app.let_pass(25)
        assert (app.shows(words), app.session.locator.capture.progress) == (True, 0)
    app.sensors.phone.gps_quality = GpsQuality.NONE
    app.let_pass(61)
    assert (app.shows("No satellites were found"), app.shows("No signal")) == (True, True)
    assert not app.desktop.is_kept_awake
    app.tap("Try again here")
    assert app.beside("Accuracy") == "–", "an old fix lingers"
    app.sensors.phone.gps_quality = GpsQuality.GOOD
    app.let_pass(11)
    assert (app.session.locator.capture.progress, app.beside("Accuracy")) == (0.5, "±4 m")
    app.let_pass(10)
    app.see("This is what will be sent")
    assert not app.desktop.is_kept_awake
    app.tap("Back", "Back")
    app.let_pass(11)
    assert app.session.locator.fix is None, "the receiver is left on"


def test_an_unsent_measurement_outlives_the_app_and_can_be_redone(app, site):
    app.be_hired(site)
    app.measure_place("Library")
    first = app.see(", 8.7")
    app.restart()
    app.tap("You are hired", "Check it")
    assert app.see(", 8.7") == first
    app.sensors.pace = 0
    app.tap("Redo", "Stop")
    assert app.see(", 8.7") == first, "a redo that she stops costs her nothing"
    app.sensors.phone.error_m = 0.1
    app.sensors.put_at(from_local(app.task("Library").position, 52, 0))
    app.tap("Redo")
    app.let_pass(22)
    assert app.see(", 8.7") != first
    assert app.shows("outside the square, which may be its own error")
    assert readings(site) == {}


def test_a_position_outside_the_square_cannot_be_sent_but_the_reason_can(app, site):
    app.sensors.phone.error_m = 0.1
    app.be_hired(site)
    app.sensors.put_at(from_local(app.task("Library").position, 93, 0))
    app.tap("Library", "Measure here")
    app.see("You stood 43 m outside it")
    assert not app.shows("Send")
    app.tap("Report: It is outside the square")
    app.see("This counts as delivered")
    app.tap("Send this reason")
    app.see("1 of 2 done")
    sent = app.until(lambda: readings(site))[2]
    assert (sent.skip_reason, sent.coordinates) == ("outside_square", [])


def test_a_server_of_the_first_release_is_offered_no_reason(app, site):
    with newer_server(site.url, site.platform.key) as old:
        old.alter = lambda fields: fields.pop("understands", None)
        site.invite = attrs.evolve(site.invite, server_url=old.url)
        app.be_hired(site)
        app.sensors.put_at(from_local(app.task("Library").position, 93, 0))
        app.tap("Library")
        assert not app.shows("I can't measure it")
        app.tap("Measure here")
        app.see("this server takes no reasons")
        app.tap("Send anyway", "Send it")
        assert app.until(lambda: readings(site))[2].coordinates[0] == 1


def test_what_she_measured_in_time_can_be_sent_until_the_later_deadline(app, site):
    from inception_client.ui.wording import moment

    round_id = app.be_hired(site, sending_grace_s=HOUR)
    ends = site.clock() + 3 * HOUR
    schedule.extend(site.access, round_id, sensing_ends=ends)
    assert (app.beside("Now measure by"), app.beside("Send by")) == (
        moment(ends),
        moment(ends + HOUR),
    )
    app.measure_place("Library")
    app.tap("Back")
    site.wait(3 * HOUR + 1)
    app.tap("Measured, not sent yet", "Send")
    app.until(lambda: readings(site))
    site.wait()
    app.see(f"The organizer has until {moment(site.clock() + schedule.DECISION_S)}")


def test_a_road_is_measured_hands_free_and_a_number_only_on_site(app, site):
    app.be_hired(site, (3, 4))
    app.sensors.set_roughness(0.9)
    app.tap("Mill Lane", "Start hands-free")
    app.sensors.go_to(app.task("Mill Lane"))
    app.see("This is what will be sent")
    app.tap("Send")
    app.sensors.put_at(from_local(town.CENTRE, 0, 900))
    app.let_pass(2)
    app.tap("Market noise", "Type the number")
    app.type("Your reading", "61,5")
    app.tap("Continue")
    app.see("from the site. Go there first.")
    app.sensors.put_at(app.task("Market noise").position)
    app.let_pass(2)
    app.tap("Continue", "Send")
    app.see("All delivered")
    sent = readings(site)
    assert app.task("Mill Lane").denormalize(*sent[3].coordinates) == pytest.approx(0.9, rel=0.1)
    assert app.task("Market noise").denormalize(*sent[4].coordinates) == pytest.approx(61.5)


@pytest.mark.parametrize("allow_mock", [True, False])
def test_a_mock_provider_is_recorded_and_the_round_decides(app, site, allow_mock):
    app.be_hired(site, allow_mock=allow_mock)
    app.sensors.phone.mock = True
    app.measure_place("Library")
    assert app.beside("Mock location") == "Yes"
    app.tap("Send")
    if allow_mock:
        assert app.until(lambda: readings(site))[2].quality["mock"]
    else:
        app.see("Turn off mock location")
        assert not app.session.outbox


@pytest.mark.parametrize(
    "centre", [Point(-16.8, 180.0), Point(78.22, 15.65)], ids=["Fiji", "Svalbard"]
)
def test_she_is_led_to_a_place_and_measures_it_anywhere_on_earth(app, site, centre):
    app.sensors.phone.error_m = 0.1
    app.sensors.put_at(from_local(centre, 120, -60))
    app.be_hired(site, (1, 5), tasks=town.tasks(centre))
    app.see("300 m west")
    app.tap("Map")
    assert app.map().viewport.metres_per_px < 5
    app.tap_marker("Town hall")
    app.sensors.put_at(app.sensors.world.position(app.task("Town hall")))
    app.see("You are in the square")
    app.tap("Measure here", "Send")
    sent = app.until(lambda: readings(site))[1].coordinates
    assert sent == pytest.approx(app.sensors.world.truth(app.task("Town hall")), abs=0.02)


def test_a_winner_whom_the_server_has_forgotten_keeps_her_evidence(app, site):
    round_id = app.be_hired(site)
    app.measure_place("Town hall")
    app.tap("Send")
    app.until(lambda: readings(site))
    with site.platform.database.write() as session:  # As a backup from the bidding has it.
        session.get(Round, round_id).state = State.BIDDING
        session.execute(delete(RawReading))
    settlement.cancel(site.access, round_id)
    app.see("Cancelled without a receipt")
    app.tap("Export receipts")
    app.see("Your receipts are saved")
    (exported,) = json.loads(app.desktop.saved.read_text(encoding="utf-8"))["receipts"]
    assert exported["failed_checks"] == ["no_receipt"]
    assert set(exported["signed_by_server"]) == {"announcement", "award"}
    assert len(exported["signed_by_worker"]) == 2
