// What a round's ε means for her, in words, with the figures one tap away.

import { KINDS } from "../kinds.js";
import { _ } from "../language.js";
import { state } from "../worker.js";
import { button, card, fact, note, text } from "./kit.js";
import { dismiss, showSheet } from "./shell.js";
import * as wording from "./wording.js";

// The levels from which the organizer chooses in the console.
const STRONG_UP_TO = 1;
const MEDIUM_UP_TO = 2;
const BASIC_UP_TO = 4;

// Past this ε the factor is in the tens of thousands, and says no more than "a great deal".
const LARGEST_WITH_ODDS = 10;

/** @param {...Part} figures */
export function explainEpsilon(...figures) {
  const words = _(
    "ε (epsilon) measures how much a published result can give away about one reading of yours. At 0 it gives away nothing, and the higher it is, the more it can.\n\nIt adds up over your readings and rounds. The organizer promises a bound beforehand, and your receipt shows the exact figure.\n\nIt does not hide your readings from the organizer, or that you took part.",
  );
  showSheet(_("What is ε?"), () => [figures, text(words), button(_("OK"), dismiss, "tonal")]);
}

/** Its level, and what one reading can give away. @param {number} epsilon */
export function protection(epsilon) {
  let level = _("Privacy protection: weak");
  if (epsilon <= BASIC_UP_TO) level = _("Privacy protection: basic");
  if (epsilon <= MEDIUM_UP_TO) level = _("Privacy protection: medium");
  if (epsilon <= STRONG_UP_TO) level = _("Privacy protection: strong");
  let meaning = _("Do not count on the published results to hide what you measured.");
  if (epsilon <= LARGEST_WITH_ODDS) {
    // Rounded up to two digits, so that "at most" stays true.
    const step = 10 ** (Math.floor(epsilon * Math.LOG10E) - 1);
    meaning = _(
      "If someone tries to guess a reading of yours, the published result makes their odds at most {factor} times better. Each task adds to what can be learnt about you.",
      { factor: wording.number(Math.ceil(Math.exp(epsilon) / step) * step, 2) },
    );
  }
  return [text(level, "strong"), note(meaning)];
}

/** What so many tasks can cost her. @param {import("../rounds.js").Round} round @param {number} tasks */
export function privacyCard(round, tasks) {
  const bound = Number(round.terms.epsilon_bound);

  function explain() {
    const others = state.rounds.filter((each) => each.terms !== round.terms);
    const total = others.reduce((sum, each) => sum + each.loss + each.lossAtStake, bound * tasks);
    explainEpsilon(
      fact(_("ε for one reading, at most"), wording.number(bound, 12)),
      fact(_("ε for these tasks, at most"), wording.number(bound * tasks)),
      fact(_("Your total ε after them, at most"), wording.number(total)),
    );
  }

  return card(protection(bound), button(_("Show the figures"), explain, "plain"));
}

/** Her typical error in each of these kinds of task. @param {Membership} membership @param {string[]} kinds */
export function skillFacts({ feed }, kinds = Object.keys(KINDS)) {
  return (feed?.skills ?? []).flatMap(({ measure, error, unit, learned }) => {
    const kind = /** @type {Kind} */ (measure.split(":")[0]);
    if (!kinds.includes(kind)) return [];
    const { skillLabel, method } = KINDS[kind];
    const name = learned ? skillLabel() : _("{name} (assumed)", { name: skillLabel() });
    const size =
      method === "pick"
        ? _("{percent}% wrong", { percent: wording.number(100 * error, 2) })
        : `±${wording.quantity(error, unit, 2)}`;
    return fact(name, size);
  });
}
