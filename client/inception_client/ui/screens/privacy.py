"""What a round's ε means for her, in words, with the figures one tap away."""

import math

from inception_client.bidding import preview_bid
from inception_client.rounds import RoundView
from inception_client.ui import wording
from inception_client.ui.kit import theme
from inception_client.ui.kit.blocks import Fact, card
from inception_client.ui.kit.controls import Look, button
from inception_client.ui.kit.layout import Column, Part
from inception_client.ui.kit.text import Text
from inception_client.ui.language import _
from inception_client.ui.shell import Shell
from inception_shared.messages import Offer

# The levels from which the organizer chooses in the console.
_STRONG_UP_TO, _MEDIUM_UP_TO, _BASIC_UP_TO = 1.0, 2.0, 4.0

# Past this ε the factor is in the tens of thousands, and says no more than "a great deal".
_LARGEST_WITH_ODDS = 10.0


def explain_epsilon(shell: Shell, *figures: Part) -> None:
    text = _(
        "ε (epsilon) measures how much a published result can give away about one reading of "
        "yours. At 0 it gives away nothing, and the higher it is, the more it can.\n\n"
        "It adds up over your readings and rounds. The organizer promises a bound beforehand, and "
        "your receipt shows the exact figure.\n\n"
        "It does not hide your readings from the organizer, or that you took part."
    )
    done = button(_("OK"), shell.dismiss, Look.TONAL)
    shell.show_sheet(_("What is ε?"), Column(*figures, gap=6), Text(text), done)


def protection(epsilon: float) -> list[Part]:
    """Its level, and what one reading can give away."""
    if epsilon <= _STRONG_UP_TO:
        level = _("Privacy protection: strong")
    elif epsilon <= _MEDIUM_UP_TO:
        level = _("Privacy protection: medium")
    elif epsilon <= _BASIC_UP_TO:
        level = _("Privacy protection: basic")
    else:
        level = _("Privacy protection: weak")
    if epsilon > _LARGEST_WITH_ODDS:
        meaning = _("Do not count on the published results to hide what you measured.")
    else:
        meaning = _(
            "If someone tries to guess a reading of yours, the published result makes their odds "
            "at most {factor} times better. Each task adds to what can be learnt about you.",
            factor=wording.number(_rounded_up(math.exp(epsilon)), 2),
        )
    return [Text(level, theme.STRONG), Text(meaning, theme.NOTE)]


def privacy_card(shell: Shell, view: RoundView, offer: Offer) -> Part:
    """What the tasks of `offer` can cost her."""
    bound = view.announcement.epsilon_bound

    def explain() -> None:
        preview = preview_bid(view, offer, shell.session.rounds.values(), None)
        explain_epsilon(
            shell,
            Fact(_("ε for one reading, at most"), wording.exact(bound)),
            Fact(_("ε for these tasks, at most"), wording.number(preview.bundle_loss)),
            Fact(_("Your total ε after them, at most"), wording.number(preview.total_loss)),
        )

    return card(
        *protection(float(bound)), button(_("Show the figures"), explain, Look.PLAIN), gap=6
    )


def _rounded_up(factor: float) -> float:
    """To two significant digits, so that "at most" stays true."""
    step = 10.0 ** (math.floor(math.log10(factor)) - 1)
    return math.ceil(factor / step) * step
