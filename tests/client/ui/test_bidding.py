import re
import sqlite3
import threading

import attrs
from sqlalchemy import select

from inception_client.sensors.interface import Problem
from inception_server.campaigns import registry
from inception_server.campaigns.rounds import settlement
from inception_server.campaigns.skill import skills
from inception_server.campaigns.workers import invites, roster
from inception_server.store.tables import StandingBid
from inception_shared.messages import Offer
from tests.client.hosts import host
from tests.client.ui import town
from tests.rig import dump


def bids(site):
    with site.platform.database.read() as session:
        return [
            (bid.tasks, bid.sensing_price_minor, bid.privacy_price_minor)
            for bid in session.scalars(select(StandingBid))
        ]


def test_she_bids_with_a_decimal_comma_then_changes_her_bid_and_withdraws_it(app, site):
    app.open_round(site)
    app.fill_in_bid(["Library", "Town hall"], "1,50", "€2.59")
    assert app.beside("You ask at most") == "4.00 EUR"
    assert app.beside("If hired, at least") == "1.50 EUR"
    assert app.shows("rounded down to 2.50 EUR")
    assert app.shows("Privacy protection: weak")
    app.tap("Show the figures")
    assert app.beside("ε for one reading, at most") == "10"
    assert app.beside("ε for these tasks, at most") == "20"
    app.tap("OK", "Send bid")
    app.see("Your bid is in")
    app.until(lambda: bids(site) == [([1, 2], 150, 25)])

    app.tap("Change", "List", "Library", "Set price")
    assert app.field("Price for your work").value == "1.50"
    assert app.field("Your privacy is worth at most").value == "2.59"
    app.type("Price for your work", "٢")
    app.tap("Send bid")
    app.until(lambda: bids(site) == [([1], 200, 25)])

    app.tap("Withdraw", "Withdraw bid")
    app.until(lambda: bids(site) == [])
    app.see("1 task chosen")


def test_she_is_warned_of_the_cap_and_of_her_own_limit_before_the_bid_goes(app, site):
    app.tap("Settings")
    app.type("Privacy limit", "15,5")
    app.tap("Save")
    app.open_round(site)
    app.fill_in_bid(["Library", "Town hall"], "9", "1.10")
    app.tap("Send bid")
    warning = app.see("passes the round's cap of 10.00 EUR")
    assert "could reach 20, past your limit of 15.5" in warning
    app.tap("Not now")
    assert not app.session.outbox
    app.tap("Send bid", "Send anyway")
    app.until(lambda: bids(site))


def test_she_adds_a_payout_address_without_losing_her_prices(app, site):
    app.open_round(site)
    app.fill_in_bid(["Library"], "$2")
    app.tap("Send bid")
    app.see("This round pays in EUR, not $.")
    app.tap("Add it")
    app.type("Where to pay you", "me@example.org")
    app.tap("Save")
    app.see_no("no payout address")
    assert app.field("Price for your work").value == "$2"
    app.until(lambda: "me@example.org" in dump(site.platform)["workers"][0])


def test_an_amount_of_dinars_that_has_two_meanings_is_asked_about(app, site):
    site.access = registry.create(site.platform, "test", "Wells", "KWD")
    site.invite = invites.create(site.access).link
    app.open_round(site)
    app.fill_in_bid(["Library"], "15,000")
    app.tap("Send bid")
    app.see("Write 15000 if you mean the large amount, or 15.000 for the small one.")
    assert not app.session.outbox


def test_a_volunteer_follows_the_shortage_and_hears_nothing_of_pay(app, site):
    def hears_of_pay():
        return [
            text for text in app.texts() if re.search(r"(?i)\b(bid|pa[yi]|price|hired|EUR)", text)
        ]

    round_id = town.open_round(site, max_payment_minor=0, confidence=0.5)
    site.bidders(round_id, (0,), (1, 3, 4))
    app.join(site.invite)
    app.see("Volunteers wanted")
    assert not app.session.background.shortages, "she is not looking at the round"
    app.tap("Volunteers wanted")
    app.see("2 tasks need people")
    app.tap("List")
    assert app.beside("Library") == "Needs people" != app.beside("Town hall")
    app.tap("Library", "Continue")
    assert (hears_of_pay(), app.shows("Privacy protection")) == ([], True)
    app.tap("Sign up")
    app.see("You are signed up")
    app.until(lambda: app.session.background.shortages[app.shell.screen.key] == {5})
    assert (hears_of_pay(), app.shows("1 task needs people")) == ([], True)
    app.tap("Change", "List")
    assert app.beside("Library") == "Counts on you"
    town.close_bidding(site, round_id)
    app.see("Your tasks: 0 of 1 done")
    app.tap("Library", "I can't measure it", "It is not there", "Send this reason")
    app.see("All delivered")
    settlement.settle(site.access, round_id)
    app.see("Thank you")
    assert hears_of_pay() == []


def test_a_bid_from_her_old_phone_stays_sealed_and_can_be_replaced(app, site):
    round_id = town.open_round(site)
    (old,) = site.bidders(round_id, (123,))
    app.join(invites.create_move(site.access, old.id).link)
    app.tap("Sent from your old phone")
    assert (app.shows("It stays sealed"), app.shows("1.23")) == (True, False)
    app.tap("Change")
    app.fill_in_bid(["Library"], "2")
    app.tap("Send bid")
    app.until(lambda: bids(site) == [([2], 200, 0)])
    assert not app.shows("old phone")


def test_she_is_told_why_she_lost(app, site):
    from inception_client.ui.screens.standing import headline

    round_id = app.open_round(site)
    app.bid_directly(round_id, 100)
    app.until(lambda: bids(site))
    town.close_bidding(site, round_id)
    app.see("Too few people offered to do your tasks")
    view = app.shell.screen.view
    for reason, prices, words in [
        ("price", (100, 0), "Others offered more for the money. It cost"),
        ("price", (1001, 0), "You asked more than this round pays"),
        ("price", (900, 11), "may have passed the round's cap of 10.00 EUR. If not, others"),
        ("skill", (100, 0), "would not have helped"),
        ("of a later release", (100, 0), "Others may have offered more"),
    ]:
        offer = Offer(tasks=(1,), sensing_price_minor=prices[0], privacy_price_minor=prices[1])
        award = attrs.evolve(view.award, loss_reason=reason, offer=offer)
        assert words in headline(attrs.evolve(view, award=award)).children[0].text


def test_approximate_location_is_explained_before_she_bids(app, site):
    app.sensors.phone.fault = Problem.APPROXIMATE_ONLY
    app.open_round(site)
    app.see("only your approximate location")
    app.fill_in_bid(["Library"])
    app.tap("Send bid")
    assert app.shows("Send this bid?")
    assert app.shows("too rough to measure with")
    app.tap("Not now", "Allow")
    app.see_no("approximate")


def test_she_sees_her_skill_in_the_tasks_unit_and_how_it_is_learnt(app, site):
    skills.set_truth_discovery(site.access, on=True)
    skills.set_prior(site.access, "number:dB", 2)
    app.join(site.invite)
    app.see("You are in")
    skills.set_skill(site.access, roster.listing(site.access)[0].id, "place", 1.7)
    town.open_round(site)
    app.tap("Open for bids", "List", "Library", "Market noise", "Set price")
    assert (app.beside("Places"), app.beside("Numbers")) == ("±1.7 m", "±2 dB")
    assert not app.shows("Road roughness")
    assert app.shows("compared with a known value")
    assert app.shows("compared with other workers'")


def test_a_reset_clock_changes_neither_the_countdown_nor_the_bids_fate(handset, site):
    app = handset(clock=lambda: 86_400.0)
    app.open_round(site, bidding_ends=site.clock() + 5.5 * 3600, sensing_ends=site.clock() + 9e4)
    app.see("5 hours left")
    app.fill_in_bid(["Library"])
    app.tap("Send bid")
    app.until(lambda: bids(site))


def test_a_bid_that_will_be_retried_is_told_from_one_that_was_refused(app, site):
    round_id = app.open_round(site)
    app.set_online(False)
    app.see("No connection")
    app.fill_in_bid(["Library"])
    app.tap("Send bid", "Back", "Outbox")
    assert (app.shows("Will retry"), app.shows("Refused")) == (True, False)
    town.close_bidding(site, round_id)
    app.desktop.is_online = True  # No tap and no nudge: the outbox drains by itself.
    app.session._sync._links.clear()  # Spares the test the pause after the failed tries.
    app.see("Bidding had closed.")
    assert (app.shows("Will retry"), app.shows("Refused")) == (False, True)


def test_out_of_sight_the_app_sends_what_is_left_and_catches_up_on_return(handset, site):
    app = handset(poll_every_s=3600)
    app.open_round(site)
    app.session.worker.bid(
        *app.shell.screen.key, Offer(tasks=(1,), sensing_price_minor=5, privacy_price_minor=0)
    )
    app.app.dispatch("on_pause")
    app.until(lambda: bids(site))
    site.open(name="Autumn")
    app.tap("Back")
    app.app.dispatch("on_resume")
    app.see("Autumn")


def test_a_full_disk_is_never_taken_for_a_saved_bid(app, site, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    app.open_round(site)
    app.fill_in_bid(["Library"], "2")
    with monkeypatch.context() as patch:
        patch.setattr("inception_client.outbox.put", full)
        app.tap("Send bid")
        app.see("Not saved")
    app.tap("OK", "Send bid")
    app.until(lambda: bids(site) == [([2], 200, 0)])


def test_the_screens_go_on_while_a_server_hangs(app, site):
    answered = threading.Event()
    with host(lambda path: answered.wait(120) and b"") as silent:
        try:
            app.open_round(site)
            app.join(attrs.evolve(site.invite, server_url=silent.url, fingerprint="k" * 43))
            app.until(lambda: silent.requests)
            app.tap("Open for bids")
            app.fill_in_bid(["Library"])
            app.tap("Send bid")
            app.see("Your bid is in")
            assert len(silent.requests) == 1, "the first request is still under way"
        finally:
            answered.set()
