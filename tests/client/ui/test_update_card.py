import attrs

from tests.client.newer_server import changing, newer_server, store_unknown_message, unknown_kind
from tests.client.ui import town


def test_she_is_told_what_needs_an_update_and_goes_on_with_the_rest(site, app):
    strange = town.open_round(site, name="Photo hunt")
    ordinary = town.open_round(site)

    def alter(fields):
        unknown_kind(strange)(fields)
        if fields["type"] == "feed":
            fields["skills"] += [
                {"measure": "photo", "error": 7, "unit": "px"},
                {"measure": "vote"},
            ]

    with newer_server(site.url, site.platform.key) as newer:
        newer.alter = alter
        app.join(attrs.evolve(site.invite, server_url=newer.url))
        app.see("Update the app")
        app.see("Open for bids")
        app.tap("Defibrillators")
        app.see("Places")
        app.see_no("px")
        app.back()

        (membership,) = app.session.memberships
        store_unknown_message(app.session.worker.profile, membership, ordinary)
        app.bid_directly(ordinary, 100)
        app.until(lambda: [item.held_back for item in app.session.outbox] == ["app"])
        app.tap("Outbox")
        app.see("A message from a newer version")
        app.see("Update the app to send it")

        newer.alter = changing("standing", ordinary, phase="voting")
        town.close_bidding(site, ordinary)
        app.tap("Rounds")
        app.see_no("Bid placed")
        app.see("Spring survey")

        newer.alter = lambda fields: None
        app.restart()
        app.see("Photo hunt")
        app.see_no("Update the app")
