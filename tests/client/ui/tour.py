"""A walk through every screen and state. It yields each one's name while that is on show."""

import attrs
from sqlalchemy import update

from inception_client.sensors.interface import Problem
from inception_client.sensors.simulated import GpsQuality
from inception_server.campaigns.payments import corrections, ledger
from inception_server.campaigns.rounds import deliveries, publication, settlement
from inception_server.campaigns.workers import invites
from inception_server.store.tables import BidOutcome, PartialPolicy
from inception_shared.geometry import from_local
from tests.client.ui import town
from tests.rig import HOUR


def tour(site, app):
    yield from _joining(site, app)
    round_id = town.open_round(
        site,
        max_payment_minor=1500,
        sending_grace_s=HOUR,
        epsilon_bound=4,
        epsilon=3.6,
        confidence=0.6,
    )
    rivals = town.rivals(site, round_id)
    yield from _bidding(app)
    town.close_bidding(site, round_id)
    yield from _measuring(app)
    for rival in rivals:
        rival.deliver(round_id)
    settlement.settle(site.access, round_id, undecided=PartialPolicy.ACCEPT)
    yield from _being_paid(app)
    yield from _mishaps(site, app)
    yield from _volunteering(site, app)
    yield from _late_work(site, app)
    yield from _bad_endings(site, app, rivals)


def _joining(site, app):
    yield "welcome"
    app.tap("Earnings")
    yield "earnings-empty"
    app.tap("Outbox")
    yield "outbox-empty"
    app.tap("Rounds", "Join a campaign")
    yield "join"
    app.type("Invite link", "https://example.org/menu")
    app.tap("Continue")
    yield "join-not-an-invite"
    app.type("Invite link", site.invite.web_link)
    app.tap("Continue")
    yield "consent"
    app.tap("I agree")
    app.type("Where to pay you", "me@example.org")
    yield "details"
    app.set_online(False)
    app.tap("Join")
    app.see("No connection")
    yield "joining"
    app.set_online(True)
    app.see("No round is open yet")
    yield "no-round"
    app.tap("Settings")
    app.type("Privacy limit", "10")
    app.tap("Save")
    yield "settings"
    app.tap("Rounds")


def _bidding(app):
    app.see("Open for bids")
    yield "rounds"
    app.sensors.put_at(from_local(town.CENTRE, -120, -210))
    app.sensors.phone.fault = Problem.APPROXIMATE_ONLY
    app.tap("Spring survey")
    app.see("approximate location")
    yield "approximate-location"
    app.tap("Allow")
    app.until(lambda: app.session.locator.fix)
    app.see(" people")
    app.tap_marker("Town hall")
    app.tap_marker("Mill Lane")
    yield "map"
    if app.shows("List"):
        app.tap("List")
    app.tap("Market noise")
    yield "list"
    app.tap("Set price")
    app.type("Price for your work", "14")
    app.type("Your privacy is worth at most", "2,05")
    app.tap("Send bid")
    yield "bid-warning"
    app.tap("Not now", "Show the figures")
    yield "epsilon"
    app.tap("OK")
    app.type("Price for your work", "1.000,00")
    app.tap("Send bid")
    yield "bid-not-an-amount"
    app.type("Price for your work", "1,20")
    app.type("Your privacy is worth at most", "0,40")
    app.scroll_to(1)
    yield "bid"
    app.scroll_to(0.45)
    yield "bid-figures"
    app.set_online(False)
    app.tap("Send bid", "Send anyway")
    app.see("No connection")
    yield "bid-in-outbox"
    app.set_online(True)
    app.see("Your bid is in")
    app.see_no("outbox")
    app.see_no("No connection")
    yield "bid-placed"


def _measuring(app):
    app.see("You are hired")
    app.see("Town hall")
    yield "hired"
    app.set_online(False)
    app.tap("Town hall")
    app.see(" m north")
    yield "guide"
    app.tap("I can't measure it")
    yield "reasons"
    app.tap("Not now")
    app.tap("Measure here")
    app.see("nothing was measured")
    yield "elsewhere"
    app.sensors.phone.gps_quality = GpsQuality.POOR
    app.sensors.put_at(app.sensors.world.position(app.task("Town hall")))
    pace, app.sensors.pace = app.sensors.pace, 0
    app.tap("Try again here")
    app.let_pass(5)
    app.see("The signal is too weak")
    yield "weak-signal"
    app.let_pass(60)
    app.see("The signal stayed too weak")
    yield "no-signal"
    app.tap("Report: No signal")
    yield "skip"
    app.tap("Not now")
    app.sensors.phone.gps_quality = GpsQuality.GOOD
    app.sensors.put_at(from_local(app.task("Town hall").position, 90, 0))
    app.tap("Try again here")
    app.let_pass(22)
    app.see("Outside the square")
    yield "outside"
    app.sensors.put_at(app.sensors.world.position(app.task("Town hall")))
    app.tap("Measure again")
    app.sensors.pace = pace
    yield from _half_way(app, "measuring")
    yield "review"
    app.tap("Send", "Mill Lane")
    yield "guide-road"
    app.sensors.phone.gps_quality = GpsQuality.NONE
    app.tap("Start hands-free")
    app.see("no usable signal for a minute")
    yield "road-no-signal"
    app.sensors.phone.gps_quality = GpsQuality.GOOD
    app.sensors.go_to(app.task("Mill Lane"))
    yield from _half_way(app, "riding")
    yield "review-road"
    app.tap("Send")
    app.see("2 of 3 done")
    yield "hired-offline"
    app.sensors.put_at(app.task("Market noise").position)
    app.tap("Market noise")
    app.see("You are at the marker")
    app.tap("Type the number")
    app.type("Your reading", "61,500")
    yield "number"
    app.tap("Continue")
    yield "number-which"
    app.tap("61500")
    yield "review-out-of-range"
    app.tap("Redo")
    app.type("Your reading", "61,5")
    app.tap("Continue")
    yield "review-number"
    app.tap("Send")
    yield "readings-in-outbox"
    app.back()
    app.tap("Outbox")
    yield "outbox"
    app.set_online(True)
    app.see("Everything is sent")
    app.tap("Rounds", "Spring survey")
    yield "delivered"


def _half_way(app, name):
    pace, app.sensors.pace = app.sensors.pace, 0
    while app.session.locator.capture.progress < 0.5:
        app.let_pass(1)
    yield name
    app.sensors.pace = pace
    app.see("This is what will be sent")


def _being_paid(app):
    app.see("Verified")
    yield "receipt"
    app.scroll_to(0)
    yield "receipt-checks"
    app.back()
    app.tap("Earnings")
    yield "earnings"
    app.tap("Rounds", "Defibrillators")
    yield "campaign"
    app.tap("Leave this campaign")
    yield "leave"
    app.back()
    app.back()


def _mishaps(site, app):
    round_id = town.open_round(site, name="Summer survey")
    app.tap("Summer survey")
    app.set_online(False)
    app.tap_marker("Library")
    app.tap("Set price")
    app.type("Price for your work", "1")
    app.tap("Send bid", "Send anyway")
    town.close_bidding(site, round_id)
    app.set_online(True)
    app.see("Bidding has closed")
    yield "bid-too-late"
    app.back()
    app.tap("Outbox")
    yield "outbox-refused"
    app.tap("Dismiss", "Rounds")
    neighbour = site.neighbour()
    withdrawn = invites.create(neighbour.access)
    invites.revoke(neighbour.access, withdrawn.id)
    app.join(attrs.evolve(withdrawn.link, campaign_name="道路 · طرق · सड़कें · ถนน"))
    app.see("no longer works")
    yield "two-campaigns"
    app.tap("Remove")


def _volunteering(site, app):
    round_id = town.open_round(site, name="Park day", max_payment_minor=0, confidence=0.5)
    app.tap("Park day")
    app.see("tasks need people")
    app.tap_marker("Library")
    app.tap("Continue")
    yield "sign-up"
    app.tap("Sign up", "Send anyway")
    app.see("You are signed up")
    app.until(lambda: 2 not in app.session.background.shortages[app.shell.screen.key])
    yield "signed-up"
    app.tap("Change")
    app.see("counting you")
    yield "counts-on-you"
    town.close_bidding(site, round_id)
    app.see("0 of 1 done")
    app.tap("Library", "I can't measure it", "I can't get in", "Send this reason")
    app.until(lambda: not app.session.waiting)
    settlement.settle(site.access, round_id)
    app.see("Thank you")
    yield "thanks"
    app.back()


def _late_work(site, app):
    round_id = town.open_round(site, name="Wet week", confidence=0.5, contact="desk@example.org")
    app.bid_directly(round_id, 100)
    app.until(lambda: not app.session.waiting)
    town.close_bidding(site, round_id)
    app.tap("You are hired", "Library", "I can't measure it", "It is not there", "Send this reason")
    app.until(lambda: not app.session.waiting)
    app.set_online(False)
    app.see("No connection")
    app.tap("Town hall", "I can't measure it", "It is not there", "Send this reason")
    settlement.close_sensing(site.access, round_id)
    app.set_online(True)
    app.see("can still pay you")
    app.see("The organizer has until")
    yield "under-review"
    (her,) = (each.feed.worker for each in app.session.memberships.values())
    deliveries.decide(site.access, round_id, her, accept=False, note="rain")
    settlement.settle(site.access, round_id)
    app.see("You were not paid")
    assert not app.shows("covers your bid")
    yield "not-paid"
    reference = f"{round_id}-{her}"
    corrections.correct(site.access, reference, 250, "rain")
    ledger.mark_paid(site.access, [each.reference for each in ledger.owed(site.access, round_id)])
    publication.publish(site.access, round_id)
    app.see("See the published results")
    app.see("Marked as paid")
    yield "corrected"
    app.scroll_to(0.6)
    yield "corrections"
    app.back()


def _bad_endings(site, app, rivals):
    names = {"Too dear": 1100, "Called off": 100, "Short-changed": 100}
    rounds = {name: site.open(name=name) for name in names}
    app.until(lambda: all(map(app.shows, names)))
    for name, price in names.items():
        app.bid_directly(rounds[name], price)
    for number, rival in enumerate(rivals[:3]):
        rival.bid(rounds["Short-changed"], 200 + number)
    app.until(lambda: not app.session.waiting)
    settlement.cancel(site.access, rounds["Called off"])
    app.see("Cancelled")
    app.tap("Called off")
    yield "cancelled"
    app.back()
    app.tap("Too dear")
    town.close_bidding(site, rounds["Too dear"])
    app.see("Not hired this time")
    yield "not-hired"
    app.back()
    app.tap("Short-changed")
    town.close_bidding(site, rounds["Short-changed"])
    app.see("You are hired")
    with site.platform.database.write() as session:
        cheated = update(BidOutcome).filter_by(round_id=rounds["Short-changed"])
        session.execute(cheated.values(payment_minor=BidOutcome.payment_minor // 4))
    settlement.settle(site.access, rounds["Short-changed"], undecided=PartialPolicy.ACCEPT)
    app.see("Check failed")
    yield "receipt-failed"
