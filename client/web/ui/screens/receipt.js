// A receipt, what has become of her pay since, and the checks that the page made.

import { download } from "../../browser.js";
import { _, ngettext } from "../../language.js";
import { decimal, SCALE, virtualPrice } from "../../money.js";
import { lossOf } from "../../receipts.js";
import { announcement, identity, SERVER_URL } from "../../storage.js";
import { campaignName, state } from "../../worker.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { button, card, chip, fact, heading, link, note, notice, text } from "../kit.js";
import { lateNotice, organizerNotices, payoutNotice, whomToAsk } from "../notices.js";
import { explainEpsilon, protection } from "../privacy.js";
import * as wording from "../wording.js";

/** @import { Round } from "../../rounds.js" */

// They are about the award, and a tick beside them would mislead where nothing is paid.
const ABOUT_PAY = ["payment_commitment", "covers_bid", "paid_in_full"];

/** @param {Round} round @param {import("../../receipts.js").Verdict} verdict */
export function receiptParts(round, { receipt, passed, failed }) {
  const alarm =
    failed.length > 0 &&
    _("This receipt failed a check. {reason} Export it and show the organizer.", {
      reason: wording.check(failed[0], false),
    });
  const shown = passed.filter((name) => receipt?.payment_minor || !ABOUT_PAY.includes(name));
  // Her own address for the server, so that the link can lead nowhere else.
  const results = round.standing.results_url && `${SERVER_URL}results/${round.id}`;
  return [
    alarm && notice("bad", alarm),
    receipt && summary(round, receipt),
    lateNotice(round),
    payment(round),
    corrections(round, receipt),
    results && link(_("See the published results"), results),
    organizerNotices(round),
    receipt && privacy(round, receipt),
    heading(_("Checked on this phone")),
    card(
      failed.map((name) => check(name, false)),
      shown.map((name) => check(name, true)),
      note(
        _(
          "This page comes from the server that it checks, so the check is weaker than the app's. An exported receipt can be checked elsewhere.",
        ),
      ),
    ),
    exportButton(),
  ];
}

/** Of a round with a receipt, in a word or two. @param {Round} round @returns {[Tone, string]} */
export function payStatus({ earnedMinor, isVolunteer, standing: { paid_minor: paid } }) {
  if (!earnedMinor) return isVolunteer ? ["good", _("Thank you")] : ["warning", _("No pay")];
  if (paid === null) return ["good", _("Receipt ready")];
  if (paid >= earnedMinor) return ["good", _("Paid")];
  return ["info", paid ? _("Partly paid") : _("Payment to come")];
}

/** @param {Round} round @param {Receipt} receipt */
function summary(round, receipt) {
  const { verified, isVolunteer, award } = round;
  /** @param {number} minor */
  const money = (minor) => wording.money(minor, round.terms.currency);
  const amount = verified ? round.earnedMinor : receipt.payment_minor;
  const asked = award
    ? Number((virtualPrice(award.offer, receipt.epsilon) + SCALE / 2n) / SCALE)
    : 0;
  const unpaid = isVolunteer ? _("Thank you") : _("You were not paid");
  const lines = [
    outcome(round, receipt),
    receipt.note && _("The organizer wrote: “{note}”", { note: receipt.note }),
    receipt.cancelled && _("The round was cancelled, and nothing is published."),
    !amount && !isVolunteer && whomToAsk(round),
  ];
  return card(
    h(
      "div",
      { class: "hero" },
      verified ? chip("good", _("Verified")) : chip("bad", _("Check failed")),
      h("h2", { class: amount ? "display" : "", tabindex: -1 }, amount ? money(amount) : unpaid),
      lines.map(note),
    ),
    amount > 0 &&
      !isVolunteer && [
        h("hr", {}),
        fact(_("Your bid came to"), money(asked)),
        amount >= asked && fact(_("Your gain"), money(amount - asked)),
      ],
  );
}

/** @param {Round} round @param {Receipt} receipt */
function outcome(round, { delivery, payment_minor }) {
  if (delivery === "none") return _("No reading of yours arrived in time.");
  if (delivery === "rejected") {
    return round.isAllDelivered
      ? _(
          "You gave reasons for tasks that most others measured. The organizer did not accept that, so your work was not used.",
        )
      : _(
          "Only part of your tasks arrived in time. The organizer did not accept that, so your work was not used.",
        );
  }
  if (round.isVolunteer) {
    return _("You volunteered for {tasks}.", { tasks: wording.tasks(round.delivered.size) });
  }
  if (!payment_minor)
    return _("You and others offered to work for nothing, so the auction set no pay.");
  const isPartial = !round.isAllDelivered && !round.corrections.length;
  return isPartial && _("You did part of the tasks, and are paid in full.");
}

/** @param {Round} round */
function payment(round) {
  const { paid_minor, paid_at } = round.standing;
  const paid = paid_minor ?? 0;
  const due = round.earnedMinor - paid;
  /** @param {number} minor */
  const money = (minor) => wording.money(minor, round.terms.currency);
  if (!round.earnedMinor && !paid) return null;
  return [
    card(
      paid > 0 && fact(_("Marked as paid"), money(paid)),
      paid > 0 && paid_at !== null && fact(_("Date"), wording.moment(paid_at)),
      due > 0 && fact(_("Still to be paid"), money(due)),
      due < 0 && fact(_("Paid too much"), money(-due)),
      note(_("The organizer pays you, not this app. {ask}", { ask: whomToAsk(round) })),
    ),
    due > 0 && payoutNotice(round.membership),
  ];
}

/** @param {Round} round @param {Receipt | null} receipt */
function corrections({ corrections, stored, standing, terms: { currency } }, receipt) {
  if (!corrections.length) return null;
  const forgotten = _("The server no longer lists this one. Show it to the organizer.");
  return [
    heading(_("Corrections, signed by the server")),
    card(
      receipt && fact(_("On the receipt"), wording.money(receipt.payment_minor, currency)),
      corrections.map(({ time, amount_minor, reason }, number) => [
        h("hr", {}),
        fact(
          wording.moment(time),
          wording.money(amount_minor, currency, { signDisplay: "always" }),
        ),
        note(reason),
        !standing.corrections.includes(stored.corrections[number]) && notice("warning", forgotten),
      ]),
    ),
  ];
}

/** @param {Round} round @param {Receipt} receipt */
function privacy(round, receipt) {
  const count = receipt.losses.length;
  const used = ngettext("Spent on {count} reading", "Spent on {count} readings in all", count);
  return card(
    count
      ? protection(Number(receipt.epsilon))
      : [
          text(_("No reading of yours was used"), "strong"),
          note(_("ε counts only what published results can give away about your readings.")),
        ],
    fact(_("Exact ε, per reading"), wording.number(Number(receipt.epsilon), 12)),
    fact(_("Promised at most"), wording.number(Number(round.terms.epsilon_bound), 12)),
    count > 0 && fact(used, wording.number(lossOf(receipt))),
    button(_("What is ε?"), () => explainEpsilon(), "plain"),
  );
}

/** @param {string} name @param {boolean} passed */
function check(name, passed) {
  const tone = passed ? "good" : "bad";
  return h("div", { class: `row check ${tone}` }, icon(tone), text(wording.check(name, passed)));
}

export const exportButton = () => button(_("Export receipts"), exportReceipts, "tonal");

/** In the app's format: each receipt, and all that is needed to check it again. No secret is in it. */
async function exportReceipts() {
  const due = state.rounds.filter(
    (it) => it.verdict || (it.stage === "cancelled" && it.award?.won),
  );
  const file = { format: "inception-receipts/1", receipts: await Promise.all(due.map(exported)) };
  download("receipts.json", "application/json", `${JSON.stringify(file, null, 2)}\n`);
}

/** @param {Round} round */
async function exported({ id, membership, terms, verdict, stored, corrections, sent }) {
  const receipt = verdict?.receipt;
  return {
    campaign: campaignName(membership),
    round: terms.name,
    round_id: id,
    payment: receipt ? decimal(receipt.payment_minor, terms.currency) : null,
    corrections: corrections.map(({ amount_minor, reason }, number) => ({
      amount: decimal(amount_minor, terms.currency),
      reason,
      signed_by_server: stored.corrections[number],
    })),
    currency: terms.currency.code,
    epsilon: receipt?.epsilon ?? null,
    loss: receipt ? lossOf(receipt) : null,
    failed_checks: verdict?.failed ?? ["no_receipt"],
    server: SERVER_URL.slice(0, -1),
    server_key: membership.serverKey,
    worker_key: (await identity(membership.id)).publicKey,
    signed_by_server: {
      announcement: await announcement(membership.id, id),
      award: stored.award,
      receipt: stored.receipt ?? undefined,
    },
    signed_by_worker: sent.map(({ token, answer }) => ({ message: token, answer: answer ?? null })),
  };
}
