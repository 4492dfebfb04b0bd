// Translated text for error codes, states and quantities.

import { bearing, distance } from "../geometry.js";
import { isRidden } from "../kinds.js";
import { _, ngettext } from "../language.js";
import { currencyFormat } from "../money.js";

/** To so many significant digits, and never with an altered whole part. @param {number} value */
export function number(value, digits = 4) {
  const decimals = value ? digits - 1 - Math.floor(Math.log10(Math.abs(value))) : 0;
  const maximumFractionDigits = Math.min(15, Math.max(0, decimals));
  return new Intl.NumberFormat([], { maximumFractionDigits }).format(value);
}

/** @param {number} value @param {string} unit */
export const quantity = (value, unit, digits = 4) => `${number(value, digits)}\u00a0${unit}`.trim();

/** @param {number} share */
export const percent = (share) => new Intl.NumberFormat([], { style: "percent" }).format(share);

/** @param {number} minor @param {Currency} currency @param {Intl.NumberFormatOptions} options */
export const money = (minor, currency, options = {}) =>
  currencyFormat(currency, options).format(minor / 10 ** currency.digits);

/** @param {number} metres */
export function length(metres) {
  if (metres >= 995) return _("{length}\u00a0km", { length: number(metres / 1000, 2) });
  const step = metres >= 100 ? 10 : 1;
  return _("{length}\u00a0m", { length: Math.round(metres / step) * step });
}

/** Such as "120 m north-east". @param {Point} start @param {Point} goal */
export function way(start, goal) {
  const directions = [
    ...[_("north"), _("north-east"), _("east"), _("south-east")],
    ...[_("south"), _("south-west"), _("west"), _("north-west")],
  ];
  const direction = directions[Math.round(bearing(start, goal) / 45) % 8];
  return _("{length} {direction}", { length: length(distance(start, goal)), direction });
}

/** Rounded down. Past the deadline it is the server that says what happens. @param {number} seconds */
export function timeLeft(seconds) {
  const [minutes, hours, days] = [60, 3600, 86400].map((unit) => Math.floor(seconds / unit));
  if (seconds <= 0) return _("time is up");
  if (minutes < 1) return _("under a minute left");
  if (hours < 2) return ngettext("{count} minute left", "{count} minutes left", minutes);
  if (days < 2) return ngettext("{count} hour left", "{count} hours left", hours);
  return ngettext("{count} day left", "{count} days left", days);
}

const MOMENTS = new Intl.DateTimeFormat([], { dateStyle: "medium", timeStyle: "short" });

/** @param {number} unixS */
export const moment = (unixS) => MOMENTS.format(unixS * 1000);

/** @param {number} count */
export const tasks = (count) => ngettext("{count} task", "{count} tasks", count);

/** @param {number} count */
export const needingPeople = (count) =>
  ngettext("{count} task needs people", "{count} tasks need people", count);

export const refusesThePage = () =>
  _(
    "This round takes no readings from a browser, which cannot tell a real position from a made-up one. Use the app for it.",
  );

/** A newer server may have codes that this page lacks, and then its own words are shown. @param {{code: string, reason: string}} refused */
export function refusal({ code, reason }) {
  const known = new Map(
    Object.entries({
      invite_unknown: _("The server does not know this invite. Ask for a new one."),
      invite_revoked: _("This invite no longer works. Ask the organizer for a new one."),
      invite_expired: _("This invite has expired. Ask the organizer for a new one."),
      invite_used: _("This invite has been used. Ask the organizer for a new one."),
      key_unknown: connectionProblem("key_rejected"),
      key_revoked: connectionProblem("key_rejected"),
      worker_left: _("You have left this campaign."),
      unknown_round: _("The server does not know this round."),
      unknown_task: _("The round has no such task."),
      bidding_closed: _("Bidding had closed."),
      sensing_not_open: _("The winners had not been chosen yet."),
      sensing_closed: _("The round had stopped taking readings."),
      not_a_winner: _("You were not hired in this round."),
      task_not_awarded: _("You were not hired for this task."),
      reading_conflict: _("Another reading of yours for this task was sent first."),
      mock_location: refusesThePage(),
    }),
  );
  return known.get(code) ?? _("The server said: {reason}", { reason: reason.slice(0, 500) });
}

/** @param {import("../connection.js").Problem} problem */
export function connectionProblem(problem) {
  return {
    offline: _("No connection. Your work is saved, and is sent while this page is open."),
    busy: _("The server is busy. Your work is saved, and is sent while this page is open."),
    not_the_server: _(
      "Something other than the campaign's server answered. If this Wi-Fi has a login page, sign in. Your work is saved.",
    ),
    key_rejected: _("The organizer no longer accepts this phone. Ask for a new invite."),
    storage: _("Your phone's storage may be full. Free some and retry."),
  }[problem];
}

/** @param {"permission_denied" | "approximate_only" | "motion_denied" | "no_accelerometer"} problem */
export function sensorProblem(problem) {
  return {
    permission_denied: _(
      "This page needs your location to guide you and to measure. Switch location on, and allow it for this site in the browser's settings.",
    ),
    approximate_only: _(
      "This page has only your approximate location, which is too rough to measure with. Allow precise location for the browser in your phone's settings.",
    ),
    motion_denied: _(
      "This page needs the motion sensor to measure roads. Close the browser, open the page again, and allow motion when it asks.",
    ),
    no_accelerometer: _("This phone has no motion sensor, so it cannot measure roads."),
  }[problem];
}

/** What a capture is doing, and what she should do. @param {CaptureStatus} of @param {Task} task */
export function status(of, task) {
  const [steady, openSky] = isRidden(task)
    ? [_("Keep going at a steady speed."), _("Put the phone where it can see the sky.")]
    : [_("Stand still."), _("Stay at it, and hold the phone where it can see the sky.")];
  return {
    waiting_for_satellites: [_("Looking for satellites"), openSky],
    accuracy_too_poor: [_("The signal is too weak"), openSky],
    elsewhere: [_("You are not there yet"), _("Go to it, then start again.")],
    measuring: [_("Measuring"), steady],
    done: [_("Measured"), ""],
    moving: [_("You are moving"), _("Stand still.")],
    before_stretch: [_("Go to the stretch"), _("Measuring starts and stops by itself.")],
    too_slow: [_("Paused while you are slow"), _("It goes on when you speed up.")],
    phone_moved: [_("The phone was moved"), _("Leave it in a holder, untouched.")],
    no_motion_data: [_("Waiting for the motion sensor"), _("Keep this page open.")],
    incomplete: [_("Part of the stretch is missing"), _("Ride it again, either way.")],
  }[of];
}

/** Why measuring a place has stopped, and what she can do. @param {CaptureStatus | "hidden"} cause */
export function interruption(cause) {
  if (cause === "hidden") {
    return [
      _("The page was out of sight"),
      _("Keep the screen on, with this page in sight, until it is done."),
    ];
  }
  if (cause === "moving") {
    return [
      _("You moved on"),
      _(
        "Nothing was measured. Start again when you stand still, right at it. If you did stand still, the GPS was drifting: wait a moment, with the phone held towards the sky.",
      ),
    ];
  }
  if (cause === "elsewhere") {
    return [
      _("You are not there yet"),
      _(
        "You are far outside the square, so nothing was measured. Start again when you stand right at it. If it really is here, report that it is outside the square.",
      ),
    ];
  }
  return [
    cause === "accuracy_too_poor" ? _("The signal stayed too weak") : _("No satellites were found"),
    _(
      "Roofs, walls and trees block GPS. Try again at it, with the phone held towards the sky. Do not measure from somewhere else.",
    ),
  ];
}

/** @param {SkipReason} reason */
export function skipReason(reason) {
  return {
    not_there: _("It is not there"),
    outside_square: _("It is outside the square"),
    no_access: _("I can't get in"),
    no_signal: _("No signal"),
  }[reason];
}

/** @param {string} name @param {boolean} passed */
export function check(name, passed) {
  /** @type {Record<string, string[]>} */
  const words = {
    signature: [
      _("Signed by the campaign's server"),
      _("It is not signed by the campaign's server, for you and this round."),
    ],
    epsilon_commitment: [
      _("ε was fixed when the round opened"),
      _("The ε is not the one fixed when the round was announced."),
    ],
    epsilon_bound: [
      _("ε is within the promised bound"),
      _("The ε is above the bound that was promised."),
    ],
    loss: [
      _("No reading cost you more than ε"),
      _("A reading's privacy loss is not between 0 and ε."),
    ],
    payment_commitment: [
      _("The payment was fixed when you were hired"),
      _("The payment is not the one fixed when you were hired."),
    ],
    covers_bid: [_("The payment covers your bid"), _("The payment is below your bid.")],
    paid_in_full: [
      _("You get what your delivery earns"),
      _("The payment is not what your delivery earns."),
    ],
  };
  return words[name][passed ? 0 : 1];
}
