// Notices and cards that several screens share. Each is null while it has nothing to say.

import { abilities, download, isInsideAnApp, shouldInstallFirst } from "../browser.js";
import { calendar } from "../calendar.js";
import { serverNow } from "../connection.js";
import { _, ngettext } from "../language.js";
import { sensors } from "../sensors.js";
import { SERVER_URL } from "../storage.js";
import { links } from "../sync.js";
import { campaignName, changeDetails, detailsOf } from "../worker.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { button, card, Field, fact, note, notice, stack, text } from "./kit.js";
import { dismiss, send, showSheet } from "./shell.js";
import * as wording from "./wording.js";

/** @import { Round } from "../rounds.js" */

/** @param {Membership} membership */
export function connectionNotice({ id }) {
  const problem = links.get(id)?.problem;
  const tone = problem === "key_rejected" ? "bad" : "warning";
  return problem && notice(tone, wording.connectionProblem(problem), null, "offline");
}

/** @param {boolean} withMotion */
export function sensorNotice(withMotion = false) {
  const problem = sensors.positionProblem ?? (withMotion ? sensors.motionProblem : null);
  if (!problem) return null;
  const again = button(_("Try again"), () => sensors.askAgain(), "raised");
  return notice("warning", wording.sensorProblem(problem), problem !== "no_accelerometer" && again);
}

/** What could lose her work in this browser, and what to do about it. */
export function browserNotices() {
  const install = abilities.install && button(_("Install"), abilities.install, "raised");
  const mayErase = shouldInstallFirst
    ? _(
        "Safari erases this page's key and unsent work after a week without a visit, and a private tab does so on closing. Open the page every few days.",
      )
    : _(
        "This browser may erase your key and unsent work when space runs low, and a private window does so on closing. Add this page to your Home Screen to keep them safer.",
      );
  const inAnApp = _(
    "This page is open inside another app, which may forget your work. Open the invite in your phone's own browser.",
  );
  const onlineOnly = _(
    "This page cannot be opened again without a connection, most likely because the browser does not trust the server's certificate. Keep it open while you work, or ask the organizer for an address with a trusted certificate.",
  );
  return stack(
    isInsideAnApp && notice("warning", inAnApp),
    abilities.opensOffline === false && notice("warning", onlineOnly, null, "offline"),
    abilities.keepsStorage === false && notice("quiet", mayErase, install),
  );
}

/** While she has given no payout address, with a button that takes one. @param {Membership} membership */
export function payoutNotice(membership) {
  const { name, payout } = detailsOf(membership);

  function ask() {
    async function submit() {
      if (await send(() => changeDetails(membership, name, address.value))) dismiss();
    }
    const note = _("Such as a PayPal address. The organizer pays you, not this app.");
    const address = new Field(_("Where to pay you"), { note, submit });
    showSheet(_("Your details"), () => [
      address.draw(),
      button(_("Save"), submit),
      button(_("Not now"), dismiss, "plain"),
    ]);
  }

  const words = _("You have given no payout address on this phone. The organizer needs one.");
  return !payout && notice("warning", words, button(_("Add it"), ask, "raised"));
}

/** @param {Round} round */
export function lateRemedy(round) {
  return round.isVolunteer || round.earnedMinor
    ? _("The organizer can see that it came.")
    : _("The organizer can see that it came, and can still pay you for it.");
}

/** @param {Round} round */
export function lateNotice(round) {
  const words = ngettext(
    "Your work on {count} task came after the round had closed, so it is not used.",
    "Your work on {count} tasks came after the round had closed, so it is not used.",
    round.late,
  );
  return round.late > 0 && notice("warning", words, text(lateRemedy(round)), "clock");
}

/** The newest, and the others one tap away. @param {Round} round */
export function organizerNotices({ standing }) {
  const [newest, ...earlier] = [...standing.notices].reverse().map(({ time, text }) => {
    const from = _("From the organizer, {time}", { time: wording.moment(time) });
    return notice("info", text, note(from));
  });
  const more = h("details", {}, h("summary", {}, _("Earlier notices")), stack(earlier));
  return stack(newest, earlier.length > 0 && more);
}

/** @param {Round} round */
export function whomToAsk({ terms, membership }) {
  return terms.contact
    ? _("If something is wrong, ask: {contact}", { contact: terms.contact })
    : _("If something is wrong, ask the organizer of {campaign}.", {
        campaign: campaignName(membership),
      });
}

/** @param {Round} round */
export function instructions(round) {
  const { instructions, contact } = round.terms;
  if (!instructions && !contact) return null;
  const title = text(_("From the organizer"), "strong");
  return card(title, text(instructions), contact && note(whomToAsk(round)));
}

/** The time left for what she has to do, by the server's clock. It never stops her. @param {Round} round */
export function timeLeft({ stage, schedule }) {
  if (stage === "working") return wording.timeLeft(schedule.sensing_ends - serverNow());
  const isBidding = stage === "open" || stage === "bid";
  return isBidding ? wording.timeLeft(schedule.bidding_ends - serverNow()) : "";
}

/** The time to measure by, and the later time to send by, as they are now. @param {Round} round */
export function deadlines({ schedule, terms }) {
  const isExtended = schedule.sensing_ends > terms.sensing_ends;
  const hasGrace = schedule.sending_ends > schedule.sensing_ends;
  return [
    fact(isExtended ? _("Now measure by") : _("Measure by"), wording.moment(schedule.sensing_ends)),
    hasGrace && fact(_("Send by"), wording.moment(schedule.sending_ends)),
  ];
}

/** @param {Round} round */
export function calendarButton({ id, name, schedule, standing, terms }) {
  function add() {
    const { bidding_ends, sensing_ends, sending_ends } = schedule;
    /** @type {[boolean, number, string][]} */
    const all = [
      [
        standing.phase === "bidding",
        bidding_ends,
        _("See whether you have tasks: {name}", { name }),
      ],
      [true, sensing_ends, _("Last chance to measure: {name}", { name })],
      [sending_ends > sensing_ends, sending_ends, _("Last chance to send: {name}", { name })],
    ];
    const events = all.flatMap(([isDue, time, title], number) =>
      isDue ? [{ id: `${id}-${number}@${terms.server}`, time, title }] : [],
    );
    download("deadlines.ics", "text/calendar", calendar(events, `${SERVER_URL}app/`, serverNow()));
  }
  return button([icon("calendar"), _("Add to calendar")], add, "plain");
}
