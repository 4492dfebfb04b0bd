"""The demo's printed report, written for someone who has never heard of ε."""

import statistics
from collections import Counter
from collections.abc import Iterator

from inception_server.demo.play import Outcome
from inception_server.files.questions import counted
from inception_server.mechanism import rules
from inception_shared.money import Currency, virtual_price


def story(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Headings, each with its paragraph."""
    yield "Hired", _hiring(outcome)
    yield "Privacy", _privacy(outcome)
    yield "Accuracy", _accuracy(outcome)
    if receipt := _receipt(outcome):
        yield "A receipt", receipt


def _hiring(outcome: Outcome) -> str:
    round_, money = outcome.round, Currency(**outcome.round["currency"]).format
    paid = [entry["payment_minor"] for entry in outcome.ledger if entry["payment_minor"]]
    places = counted(round_["tasks"], "place")
    text = f"{round_['winners']} of {round_['bids']} bidders, for {places}."
    if paid:
        text += f" They are owed {money(sum(paid))}, from {money(min(paid))} to {money(max(paid))}."
    deliveries = Counter(entry["delivery"] for entry in outcome.ledger)
    if deliveries["accepted"]:
        text += f" {deliveries['accepted']} delivered only a part, which the organizer accepted."
    if deliveries["none"]:
        text += f" {deliveries['none']} delivered nothing, and will get nothing."
    if round_["dropped"]:
        text += (
            f" {round_['dropped']} of the places had too few bids to keep the promise, and were"
            " dropped. Try more --workers, or leave that flag out."
        )
    return text


def _privacy(outcome: Outcome) -> str:
    round_ = outcome.round
    text = (
        "ε says how much the results can give away about one reading: smaller is more private. "
        f"Workers were promised ε ≤ {round_['epsilon_bound']:g}. The exact figure was sealed "
        f"until settlement, and is ε = {round_['epsilon']}."
    )
    return f"{text} {rules.find(round_['rule']).words.epsilon_note}".rstrip()


def _accuracy(outcome: Outcome) -> str:
    summary = outcome.summary()
    text = (
        f"Promised: within {summary['tolerance_m']:g} m, {summary['confidence']:.0%} of the time."
    )
    if not outcome.errors_m:
        return f"{text} No place could be published."
    text += (
        f" Achieved: {summary['within_promise']} of {summary['published']} published places, with "
        f"a median error of {statistics.median(outcome.errors_m):.1f} m and a worst of "
        f"{max(outcome.errors_m):.1f} m."
    )
    if looser := [g for g in outcome.guarantees_m if g > summary["tolerance_m"]]:
        text += (
            f" Readings were missing for {len(looser)} of them, so their published guarantee is "
            f"wider, up to {max(looser):g} m."
        )
    return text


def _receipt(outcome: Outcome) -> str | None:
    verified = [each for each in outcome.receipts if each["verified"]]
    shown = next((each for each in verified if each["receipt"]["delivery"] == "complete"), None)
    if shown is None:
        return None
    money = Currency(**outcome.round["currency"]).format
    offer, receipt = shown["offer"], shown["receipt"]
    asked_minor = round(
        virtual_price(
            offer["sensing_price_minor"], offer["privacy_price_minor"], receipt["epsilon"]
        )
    )
    return (
        f"{shown['name']} asked {money(offer['sensing_price_minor'])} for the work and "
        f"{money(offer['privacy_price_minor'])} per unit of ε, in all {money(asked_minor)}. "
        f"She gets {money(receipt['payment_minor'])}. Her {len(receipt['losses'])} readings cost "
        f"her ε = {sum(loss['epsilon'] for loss in receipt['losses']):.1f} together. Her phone "
        "verified the signature, that ε and payment are those sealed earlier, and that her bid is "
        f"covered. {len(verified)} of {len(outcome.ledger)} receipts verified."
    )
