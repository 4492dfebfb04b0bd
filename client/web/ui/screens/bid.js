// The last step before she bids or signs up: her prices, the deadlines and the privacy loss.

import { isPosition, isRidden } from "../../kinds.js";
import { _ } from "../../language.js";
import * as money from "../../money.js";
import { sensors } from "../../sensors.js";
import { bid, roundAt } from "../../worker.js";
import { button, caption, card, Field, fact, note, notice, row, stack, text } from "../kit.js";
import * as notices from "../notices.js";
import { privacyCard, skillFacts } from "../privacy.js";
import { confirm, send } from "../shell.js";
import * as wording from "../wording.js";

/** @import { Round } from "../../rounds.js" */

const NAMES_SHOWN = 10;

/** How many they are, and the first few names in full. @param {Round} round @param {number[]} tasks */
export function named(round, tasks) {
  const names = tasks
    .map((id) => round.task(id))
    .map((it) => (it.asked_at && it.question) || it.name);
  const more = names.length > NAMES_SHOWN && note("…");
  return [
    fact(_("Tasks"), wording.number(tasks.length)),
    stack(names.slice(0, NAMES_SHOWN).map(note), more),
  ];
}

/** The two prices of a bid: for her work, and the most that her privacy is worth to her. */
class Prices {
  /** @param {Round} round */
  constructor({ terms, offer }) {
    const { currency, epsilon_bound: bound } = terms;
    this.terms = terms;
    const options = { unit: currency.code, input: { inputmode: "decimal", maxlength: 40 } };
    this.work = new Field(_("Price for your work"), {
      ...options,
      value: offer ? money.decimal(offer.sensing_price_minor, currency) : "",
      note: _("Your time and travel, for all the tasks together."),
    });
    this.privacy = new Field(_("Your privacy is worth at most"), {
      ...options,
      value: offer
        ? money.decimal(money.privacyWorth(offer.privacy_price_minor, bound), currency)
        : "",
      note: _(
        "For this whole round. You ask all of it if the results give away as much as they may, and less if they give away less.",
      ),
    });
  }

  /** Minor units, or what is wrong. An empty field is 0. @param {Field} field */
  #parse(field) {
    const minor = money.parseAmount(field.value.trim() || "0", this.terms.currency);
    if (typeof minor === "string") return minor;
    const price = field === this.privacy ? money.privacyPrice(minor, this.terms.epsilon_bound) : 0;
    const isTooLarge = Math.max(minor, price) > money.MAX_PRICE_MINOR;
    return isTooLarge ? _("This price is more than any round can pay.") : minor;
  }

  /** What is not an amount, as while she types, counts as 0. */
  get amounts() {
    const [work, worth] = [this.work, this.privacy].map((field) => Number(this.#parse(field)) || 0);
    const price = money.privacyPrice(worth, this.terms.epsilon_bound);
    return { work, worth, price, asked: money.privacyWorth(price, this.terms.epsilon_bound) };
  }

  /** Show her what is wrong, if anything is. */
  validate() {
    for (const field of [this.privacy, this.work]) {
      const parsed = this.#parse(field);
      if (typeof parsed === "string") field.complain(parsed);
    }
    if (!this.work.value.trim()) this.work.complain(_("Type your price."));
    return !this.work.error && !this.privacy.error;
  }

  draw() {
    const { work, worth, asked } = this.amounts;
    /** @param {number} minor */
    const amount = (minor) => wording.money(minor, this.terms.currency);
    const rounded = _("This round's prices go in steps, so it is rounded down to {amount}.", {
      amount: amount(asked),
    });
    return [
      card(this.work.draw(), this.privacy.draw(), asked !== worth && notice("quiet", rounded)),
      notice(
        "info",
        _(
          "Bid what it really costs you. The other bids set your pay, and it is never below yours. Asking more only risks the job. Asking less risks a loss.",
        ),
      ),
      card(
        fact(_("You ask at most"), work + asked ? amount(work + asked) : "–"),
        fact(_("The round pays at most"), amount(this.terms.max_payment_minor)),
      ),
    ];
  }
}

/** @param {Announcement} terms @param {Offer} offer */
function capWarning(terms, offer) {
  const risk = money.capRisk(terms, offer);
  const cap = wording.money(terms.max_payment_minor, terms.currency);
  if (risk === "over_cap")
    return _("This round pays at most {cap}, so this bid will lose.", { cap });
  return (
    risk &&
    _(
      "With the full price of your privacy, your bid passes the round's cap of {cap}, so it may lose.",
      {
        cap,
      },
    )
  );
}

/** An organizer may fix ε as low as she likes, so only the price of the work is sure. @param {Announcement} terms @param {Offer} offer */
function least(terms, offer) {
  if (money.capRisk(terms, offer) === "over_cap") return caption(_("More than the round pays"));
  const minor = offer.sensing_price_minor;
  return caption(minor ? wording.money(minor, terms.currency) : "–", _("If hired, at least"));
}

/** How her readings are used beyond the results. @param {Round} round @param {Task[]} tasks */
function otherUses(round, tasks) {
  const compared = _(
    "In this round your readings are also compared with other workers', to learn each one's accuracy. The privacy protection does not cover that use.",
  );
  const calibrated = _(
    "Some readings may be compared with a known value, to learn how accurate you are. The privacy protection does not cover that use.",
  );
  const kinds = tasks.map((task) => task.kind);
  return [
    round.terms.truth_discovery && notice("warning", compared),
    card(
      text(_("Your typical error"), "strong"),
      skillFacts(round.membership, kinds),
      note(calibrated),
    ),
  ];
}

/** It closes once her chosen tasks have become a bid. @param {Route} route @returns {View} */
export function bidScreen(route) {
  const first = roundAt(route);
  const prices = first && !first.isVolunteer ? new Prices(first) : null;

  /** @param {Round} round @param {Offer} offer @param {Task[]} tasks */
  function submit(round, offer, tasks) {
    if (prices && !prices.validate()) return;
    const hasRoad = tasks.some(isRidden);
    const problems = [
      (hasRoad || tasks.some(isPosition)) && sensors.positionProblem,
      hasRoad && sensors.motionProblem,
    ];
    const warnings = [
      capWarning(round.terms, offer),
      ...problems.map((problem) => problem && wording.sensorProblem(problem)),
    ].flatMap((words) => words || []);
    const place = () => send(() => bid(round, offer));
    const title = prices ? _("Send this bid?") : _("Sign up?");
    if (warnings.length) confirm(title, warnings, _("Send anyway"), place, "tonal");
    else place();
  }

  /** @param {Round} round @param {number[]} ids */
  function offerOf(round, ids) {
    const { work, price } = prices?.amounts ?? { work: 0, price: 0 };
    const tasks = round.withQuestions(ids).sort((a, b) => a - b);
    return { tasks, sensing_price_minor: work, privacy_price_minor: price };
  }

  return {
    draw() {
      const round = roundAt(route);
      const bundle = round?.draft.bundle;
      if (round?.standing.phase !== "bidding" || !bundle?.length) return null;
      const offer = offerOf(round, bundle);
      const tasks = offer.tasks.map((id) => round.task(id));
      const count = { tasks: wording.tasks(tasks.length) };
      const [warning, hasRoad] = [capWarning(round.terms, offer), tasks.some(isRidden)];
      const action = () => submit(round, offerOf(round, bundle), tasks);
      return {
        title: prices ? _("Bid on {tasks}", count) : _("Sign up for {tasks}", count),
        subtitle: notices.timeLeft(round),
        needs: hasRoad ? "motion" : "position",
        body: [
          notices.sensorNotice(hasRoad),
          notices.instructions(round),
          card(notices.deadlines(round)),
          prices && [notices.payoutNotice(round.membership), prices.draw()],
          warning && notice("warning", warning),
          privacyCard(round, tasks.length),
          otherUses(round, tasks),
          card(named(round, offer.tasks)),
        ],
        footer: prices
          ? row(least(round.terms, offer), button(_("Send bid"), action))
          : button(_("Sign up"), action),
      };
    },
  };
}
