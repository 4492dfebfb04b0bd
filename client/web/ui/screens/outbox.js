// What is waiting to be sent, and what the server refused.

import { _, ngettext } from "../../language.js";
import { AGAIN, amend } from "../../outbox.js";
import { sync } from "../../sync.js";
import { campaignName, roundAt, state } from "../../worker.js";
import { button, caption, card, chip, hero, note, row, stack, text } from "../kit.js";
import { connectionNotice, lateRemedy } from "../notices.js";
import { save, send, toast } from "../shell.js";
import { moment, refusal } from "../wording.js";

/** @import { Round } from "../../rounds.js" */

// A day's work offline can be hundreds of readings.
const MOST_SHOWN = 30;

/** @param {Item} item @param {Round | undefined} round */
export function describe({ message }, round) {
  const task = round?.task(message.task ?? 0)?.name ?? "";
  /** @type {Record<string, string>} */
  const words = {
    enrolment: _("Your request to join"),
    details: _("Your change of details"),
    departure: _("Your notice of leaving"),
    bid: round?.isVolunteer ? _("Your sign-up") : _("Your bid"),
    withdrawal: _("Your withdrawal"),
    reading: _("Your reading of “{task}”", { task }),
    skip: _("Why you could not measure “{task}”", { task }),
  };
  return words[message.type];
}

/** @param {Item} item @param {Round | undefined} round */
export function whyRefused(item, round) {
  if (round?.isVolunteer && item.refusal?.code === "bidding_closed")
    return _("Signing up had closed.");
  return item.refusal ? refusal(item.refusal) : "";
}

/** @returns {View} */
export function outboxScreen() {
  return { draw: () => ({ title: _("Outbox"), body: content() }) };
}

function content() {
  const items = state.memberships.flatMap((membership) =>
    membership.outbox
      .filter((item) => item.status !== "acknowledged" && !item.dismissed)
      .map((item) => ({ membership, item })),
  );
  if (!items.length) {
    const words = _(
      "With no connection, your bids and readings wait here. They go while this page is open.",
    );
    return hero("sent", "good", _("Everything is sent"), words);
  }
  const waiting = items.filter(({ item }) => !item.refusal);
  const refusedFirst = [...items.filter(({ item }) => item.refusal), ...waiting];
  const hidden = items.length - MOST_SHOWN;
  const tryNow = () => {
    sync(true);
    toast(_("Trying to send"));
  };
  return [
    waiting.length > 0 && connectionNotice(waiting[0].membership),
    waiting.length > 0 && button(_("Try now"), tryNow, "tonal"),
    stack(
      refusedFirst.slice(0, MOST_SHOWN).map(({ membership, item }) => itemCard(membership, item)),
    ),
    hidden > 0 && note(ngettext("and {count} more", "and {count} more", hidden)),
  ];
}

/** @param {Membership} membership @param {Item} item */
function itemCard(membership, item) {
  const { message } = item;
  const round = roundAt({ screen: "", membership: membership.id, round: message.round ?? "" });
  const title = caption(
    describe(item, round),
    `${moment(message.time)} · ${campaignName(membership)}`,
  );
  if (!item.refusal) return card(row(title, chip("warning", _("Will retry"))));
  // An old bid sent again would overwrite a newer one.
  const isSafe = ["reading", "skip", "enrolment"].includes(message.type);
  return card(
    row(title, chip("bad", _("Refused"))),
    text(whyRefused(item, round), "error"),
    round && item.refusal.code === "sensing_closed" && note(lateRemedy(round)),
    row(
      button(_("Dismiss"), () => save(() => amend(membership, item, { dismissed: true })), "plain"),
      isSafe && button(_("Send again"), () => send(() => amend(membership, item, AGAIN)), "tonal"),
    ),
  );
}
