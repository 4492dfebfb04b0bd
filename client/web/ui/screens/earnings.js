// Her earnings and the privacy that she has spent, over all rounds.

import { _, ngettext } from "../../language.js";
import { state } from "../../worker.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import {
  button,
  caption,
  card,
  fact,
  heading,
  hero,
  note,
  notice,
  tappable,
  text,
} from "../kit.js";
import { explainEpsilon } from "../privacy.js";
import { go } from "../shell.js";
import { money, number } from "../wording.js";
import { exportButton, payStatus } from "./receipt.js";

/** @import { Round } from "../../rounds.js" */

/** @returns {View} */
export function earningsScreen() {
  return {
    draw() {
      const settled = state.rounds.filter((round) => round.verdict).reverse();
      const none = _("Your pay and your receipts appear here after your first round.");
      const body = settled.length
        ? [earned(settled), privacy(), heading(_("Receipts")), settled.map(receipt), exportButton()]
        : [hero("receipt", "quiet", _("No receipts yet"), none), privacy()];
      return { title: _("Earnings"), body };
    },
  };
}

/** @param {Round[]} rounds */
function earned(rounds) {
  const currencies = new Map(rounds.map(({ terms }) => [terms.currency.code, terms.currency]));
  const sums = [...currencies].map(([code, currency]) => {
    const inIt = rounds.filter(({ terms }) => terms.currency.code === code);
    const minor = inIt.reduce((sum, round) => sum + round.earnedMinor, 0);
    return text(money(minor, currency), "display");
  });
  const unverified = rounds.filter((round) => !round.verified).length;
  const leftOut = ngettext(
    "{count} receipt failed a check. Its pay is not counted here.",
    "{count} receipts failed a check. Their pay is not counted here.",
    unverified,
  );
  return [
    h("section", { class: "card total" }, text(_("Earned in all")), sums),
    unverified > 0 && notice("bad", leftOut),
  ];
}

function privacy() {
  const spent = state.rounds.reduce((sum, round) => sum + round.loss, 0);
  const atStake = state.rounds.reduce((sum, round) => sum + round.lossAtStake, 0);
  return card(
    fact(_("Privacy spent, in ε"), number(spent)),
    atStake > 0 && fact(_("In open rounds, at most"), number(atStake)),
    note(_("The higher it is, the more published results can give away about you.")),
    button(_("What is ε?"), () => explainEpsilon(), "plain"),
  );
}

/** @param {Round} round */
function receipt(round) {
  return tappable(
    "row card",
    () => go({ screen: "round", membership: round.membership.id, round: round.id }),
    caption(round.name, round.verified ? payStatus(round)[1] : _("Check failed")),
    h("b", {}, money(round.earnedMinor, round.terms.currency)),
    icon("next"),
  );
}
