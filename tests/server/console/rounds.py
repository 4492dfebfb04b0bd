"""Rounds at the stages that the pages show."""

from inception_server.campaigns.rounds import settlement


def awarded(site, addresses=("a@example.org", "b@example.org", "IBAN 1"), name="Worker", **terms):
    """The round's id and its three winners, who are each awarded 4.00."""
    round_id = site.open(**terms)
    phones = [
        site.phone(name=f"{name} {number}", payout_address=address)
        for number, address in enumerate([*addresses, ""], start=1)
    ]
    for number, phone in enumerate(phones, start=1):
        phone.bid(round_id, 100 * number)
    site.wait()
    return round_id, phones[:3]


def settled(site, **options):
    round_id, winners = awarded(site, **options)
    for phone in winners:
        phone.deliver(round_id, value=0.612345)
    settlement.close_sensing(site.access, round_id)
    return round_id, winners
