"""The real `inception playground`, played as its hint says."""

from tests.end_to_end.test_app import playground
from tests.web.phone import WebPhone, new_tab


def test_the_printed_link_plays_a_live_round_to_a_verified_receipt_at_a_desk(browser, tmp_path):
    with playground(tmp_path) as said, (tab := new_tab(browser)).context as context:
        context.clear_permissions()  # With nobody to ask, Chromium then blocks the location.
        phone = WebPhone(tab, site=None)
        tab.goto(said(r"in a browser: (\S+)")[1])
        said("block the page's location")
        phone.press("I agree", "Join")
        said("emulated workers have bid")
        phone.hears("Town survey 1")
        phone.tap("Town survey 1")
        phone.choose("Market noise", "Library")
        phone.press("Set price")
        phone.type("Price for your work", "1")
        phone.press("Send bid", "Send anyway")
        said("The auction hired")
        phone.hears("You are hired: 0 of 2 done")
        phone.tap("Library")
        phone.press("I can't measure it", "No signal", "Send this reason")
        phone.tap("Market noise")
        phone.press("Type the number")
        phone.type("Your reading", "57")
        phone.press("Continue", "Send")
        said(r"Settled at ε = \d")
        phone.hears("Verified")
        phone.look("playground")
    assert phone.complaints == []
