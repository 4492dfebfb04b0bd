// The home screen: each campaign, with the status of its rounds.

import { update } from "../../browser.js";
import { _, ngettext } from "../../language.js";
import { forget } from "../../storage.js";
import { campaignName, hasLeft, state } from "../../worker.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { button, caption, card, chip, hero, note, notice, point, stack, tappable } from "../kit.js";
import { browserNotices, connectionNotice, timeLeft } from "../notices.js";
import { go, save } from "../shell.js";
import * as wording from "../wording.js";
import { payStatus } from "./receipt.js";

/** @import { Round } from "../../rounds.js" */

// Older rounds that paid her are under Earnings, and the others hold nothing for her.
const ENDED_ROUNDS_SHOWN = 2;

/** @returns {View} */
export function homeScreen() {
  const join = () => go({ screen: "join" });
  return {
    draw() {
      if (state.memberships.length) {
        const campaigns = stack([...state.memberships].reverse().map(campaign));
        const more = button(_("Join a campaign"), join, "plain");
        return { title: _("Rounds"), body: [campaigns, browserNotices(), more] };
      }
      const how = _("An organizer gives you a QR code or a link.");
      return {
        title: "INCEPTION",
        body: hero("place", "info", _("Join with an invite"), how),
        footer: button(_("Join a campaign"), join),
      };
    },
  };
}

/** @param {Membership} membership */
function campaign(membership) {
  const { id, feed, needsUpdate } = membership;
  const isIn = !hasLeft(membership);
  const known = state.rounds.filter((round) => round.membership === membership).reverse();
  const rounds = known.filter((round) => (isIn || round.award) && !needsUpdate.includes(round.id));
  const unread = (feed?.rounds ?? []).filter(({ round, phase }) => {
    const isOfUse =
      round in membership.rounds || (isIn && !["settled", "cancelled"].includes(phase));
    return needsUpdate.includes(round) && isOfUse;
  });
  const open = () => go({ screen: "campaign", membership: id });
  return stack(
    tappable("row", open, icon("people"), caption(campaignName(membership)), icon("next")),
    connectionNotice(membership),
    standing(membership, rounds.length + unread.length > 0),
    rounds.filter((round) => !round.isOver).map(roundCard),
    unread.map(({ round }) => updateCard(known.find((each) => each.id === round))),
    rounds
      .filter((round) => round.isOver)
      .slice(0, ENDED_ROUNDS_SHOWN)
      .map(roundCard),
  );
}

/** @param {Membership} membership @param {boolean} hasRounds */
function standing(membership, hasRounds) {
  const { refusal } = membership.outbox[0];
  if (refusal) {
    const remove = button(_("Remove"), () => save(() => forget(membership.id)), "raised");
    return notice("bad", wording.refusal(refusal), remove);
  }
  if (hasLeft(membership)) return notice("quiet", _("You have left this campaign."));
  if (!membership.feed) {
    return notice("info", _("Joining. This finishes by itself once the server is reached."));
  }
  const when = _("Rounds appear here when the organizer announces them.");
  return !hasRounds && card(point("clock", _("You are in. No round is open yet."), when));
}

/** @param {Round | undefined} lastKnown */
function updateCard(lastKnown) {
  return card(
    caption(lastKnown?.name ?? _("A new round")),
    note(_("This round needs a newer version of the page. Your other rounds work as usual.")),
    button(_("Update the page"), update, "tonal"),
  );
}

/** @param {Round} round */
function roundCard(round) {
  const [tone, status, detail] = summary(round);
  const left = h("span", { class: "note" }, timeLeft(round));
  return tappable(
    "card",
    () => go({ screen: "round", membership: round.membership.id, round: round.id }),
    h("span", { class: "row spread" }, chip(tone, status), left),
    caption(round.name, detail, !round.isOver && round.standing.notices.at(-1)?.text),
  );
}

/** @param {Round} round @returns {[Tone, string, string]} */
function summary(round) {
  const { terms, isVolunteer } = round;
  const all = wording.tasks(terms.tasks.length);
  const tasks = wording.tasks(round.offer?.tasks.length ?? 0);
  let chosen = isVolunteer ? _("You chose {tasks}", { tasks }) : _("You bid on {tasks}", { tasks });
  if (round.bidElsewhere) chosen = _("Sent from your old phone");
  switch (round.stage) {
    case "open": {
      if (!terms.allow_mock) return ["quiet", _("Needs the app"), all];
      if (isVolunteer) return ["info", _("Volunteers wanted"), all];
      const amount = wording.money(terms.max_payment_minor, terms.currency);
      return [
        "info",
        _("Open for bids"),
        _("{tasks} · pays up to {amount}", { tasks: all, amount }),
      ];
    }
    case "bid":
      if (round.waiting.length) return ["warning", _("In outbox"), chosen];
      return ["info", isVolunteer ? _("Signed up") : _("Bid placed"), chosen];
    case "awarding":
      return ["quiet", isVolunteer ? _("Sharing out tasks") : _("Choosing winners"), chosen];
    case "closed":
      return isVolunteer
        ? ["quiet", _("Closed"), _("You did not sign up for this round")]
        : ["quiet", _("Closed"), _("You had no bid in this round")];
    case "lost":
      return ["quiet", isVolunteer ? _("No tasks for you") : _("Not hired"), chosen];
    case "working": {
      const count = round.undelivered.size;
      const toDo = ngettext("{count} task to measure", "{count} tasks to measure", count);
      return ["good", isVolunteer ? _("Ready to measure") : _("You are hired"), toDo];
    }
    case "settling": {
      const time = wording.moment(round.schedule.sending_ends);
      let waiting = round.late ? _("Some of your work came late") : _("Nothing more to do");
      if (round.takesReadings && !round.isAllDelivered) {
        waiting = _("Send your work by {time}", { time });
      }
      return ["quiet", _("Receipt to come"), waiting];
    }
    case "receipt": {
      if (!round.verified)
        return ["bad", _("Check failed"), _("Something is wrong with the receipt")];
      const amount = wording.money(round.earnedMinor, terms.currency);
      const earned = _("You earned {amount}", { amount });
      return [...payStatus(round), round.earnedMinor ? earned : _("Your receipt is ready")];
    }
    case "cancelled":
      return ["quiet", _("Cancelled"), _("The organizer cancelled this round")];
  }
}
