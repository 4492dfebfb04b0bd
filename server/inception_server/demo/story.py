"""The demo's printed report, written for someone who has never heard of ε."""

import statistics
from collections import Counter
from collections.abc import Iterator

from inception_server.demo.play import Accuracy, Outcome
from inception_server.files.questions import counted
from inception_server.mechanism import rules
from inception_shared.money import Currency, virtual_price


def story(outcome: Outcome) -> Iterator[tuple[str, str]]:
    """Headings, each with its paragraph."""
    yield "Hired", _hiring(outcome)
    yield "Accuracy", "\n".join(_accuracy(kind, outcome) for kind in outcome.accuracies())
    yield "Rules", _rules(outcome)
    yield "Privacy", _privacy(outcome)
    if receipt := _receipt(outcome):
        yield "A receipt", receipt


def _hiring(outcome: Outcome) -> str:
    round_, money = outcome.round, Currency(**outcome.round["currency"]).format
    paid = [entry["payment_minor"] for entry in outcome.ledger if entry["payment_minor"]]
    summary = outcome.summary()
    text = f"{round_['winners']} of {round_['bids']} bidders, for {outcome.scenario.subject}."
    if round_["winners"]:
        text += (
            f" They sent {counted(summary['readings'], 'reading')}, and nobody was given more than "
            f"{counted(summary['largest_bundle'], 'task')}."
        )
    if paid:
        text += f" They are owed {money(sum(paid))} in all."
    deliveries = Counter(entry["delivery"] for entry in outcome.ledger)
    if deliveries["accepted"]:
        text += f" {deliveries['accepted']} delivered only a part, which the organizer accepted."
    if deliveries["none"]:
        text += f" {deliveries['none']} delivered nothing, and will get nothing."
    if round_["dropped"]:
        text += (
            f" {round_['dropped']} of the tasks had too few bids to keep the promise, and were"
            " dropped. Try more --workers, or leave that flag out."
        )
    return text


def _accuracy(kind: Accuracy, outcome: Outcome) -> str:
    def amount(value: float) -> str:
        return f"{value:.3g} {kind.unit}"

    text = (
        f"Each {kind.noun} was promised within {amount(kind.promised)}, "
        f"{outcome.round['confidence']:.0%} of the time."
    )
    if not kind.errors:
        return f"{text} None could be published."
    text += (
        f" Achieved: {kind.within_promise} of {len(kind.errors)}, with a median error of "
        f"{amount(statistics.median(kind.errors))} and a worst of {amount(max(kind.errors))}."
    )
    if wider := [each for each in kind.guarantees if each > kind.promised]:
        text += (
            f" Readings were missing for {len(wider)}, which widens the published guarantee to "
            f"as much as {amount(max(wider))}."
        )
    return text


def _rules(outcome: Outcome) -> str:
    needs = ", ".join(f"{n} under {rule}" for rule, n in outcome.scenario.needed_by_rule().items())
    spare = counted(outcome.round["spare_workers"], "spare worker")
    return (
        f"Workers needed at each place for this promise: {needs}. This round used "
        f"{outcome.round['rule']}, and asked for {spare} for each task."
    )


def _privacy(outcome: Outcome) -> str:
    round_ = outcome.round
    text = (
        "The results carry random noise, which limits what they give away about any one reading. "
        "That limit is called ε, and smaller is more private. Workers were promised at most "
        f"{round_['epsilon_bound']:g}. The exact figure, sealed until the end, was "
        f"ε = {round_['epsilon']}."
    )
    return f"{text} {rules.find(round_['rule']).words.epsilon_note}".rstrip()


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
    privacy_minor = round(offer["privacy_price_minor"] * outcome.round["epsilon_bound"])
    return (
        f"{shown['name']} asked {money(offer['sensing_price_minor'])} for the work and at most "
        f"{money(privacy_minor)} for her privacy. At the exact ε her bid came to "
        f"{money(asked_minor)}, and she gets {money(receipt['payment_minor'])}. Her phone checked "
        "the signature, and that ε and her pay are those sealed earlier. "
        f"{len(verified)} of {len(outcome.ledger)} receipts verified."
    )
