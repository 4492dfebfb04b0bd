// The headline of a round in which she has nothing to do: what has happened, and what is next.

import { _, ngettext } from "../../language.js";
import { capRisk } from "../../money.js";
import { hero } from "../kit.js";
import { moment, money } from "../wording.js";

/** @import { Round } from "../../rounds.js" */

/** @param {Round} round */
export function headline(round) {
  switch (round.stage) {
    case "bid":
      return bid(round);
    case "awarding":
      return awarding(round);
    case "settling":
      return settling(round);
    case "lost": {
      const title = round.isVolunteer ? _("No tasks this time") : _("Not hired this time");
      return hero("people", "quiet", title, ...whyLost(round));
    }
    case "closed":
      return round.isVolunteer
        ? hero(
            "clock",
            "quiet",
            _("Signing up has closed"),
            _("You did not sign up for this round"),
          )
        : hero("clock", "quiet", _("Bidding has closed"), _("You had no bid in this round"));
    default:
      return hero("bad", "quiet", _("Cancelled"), _("The organizer cancelled this round"));
  }
}

/** @param {Round} round */
function bid({ schedule, waiting, isVolunteer, bidElsewhere }) {
  const time = moment(schedule.bidding_ends);
  if (waiting.length) {
    const title = isVolunteer ? _("Your sign-up is in the outbox") : _("Your bid is in the outbox");
    const words = _("It counts only if it reaches the server by {time}.", { time });
    return hero("upload", "warning", title, words);
  }
  let words = isVolunteer
    ? _("Your tasks appear here when signing up closes, by {time}.", { time })
    : _(
        "No other worker can see it. Bidding closes by {time}, and then you learn here whether you are hired.",
        { time },
      );
  if (bidElsewhere) {
    words = _(
      "It came from your old phone and still counts. It stays sealed, so this phone cannot show it. Press Change to replace it, or withdraw it.",
    );
  }
  return hero("good", "good", isVolunteer ? _("You are signed up") : _("Your bid is in"), words);
}

/** @param {Round} round */
function awarding({ schedule, isVolunteer }) {
  if (schedule.decide_by) {
    const words = _(
      "The organizer has until {time} to go ahead with this round. If not, it is cancelled.",
      { time: moment(schedule.decide_by) },
    );
    return hero("clock", "info", _("Waiting for the organizer"), words);
  }
  return isVolunteer
    ? hero("clock", "info", _("Sharing out tasks"), _("Yours will appear here."))
    : hero("clock", "info", _("Choosing winners"), _("You will learn here whether you are hired."));
}

/** @param {Round} round */
function settling({ schedule, waiting, takesReadings, isAllDelivered }) {
  const time = moment(schedule.sending_ends);
  if (waiting.length) {
    return hero(
      "upload",
      "warning",
      ngettext(
        "{count} reading is in the outbox",
        "{count} readings are in the outbox",
        waiting.length,
      ),
      _(
        "Open this page where there is a connection, before {time}. It is sent even if that is too late.",
        { time },
      ),
    );
  }
  let words = _("Your receipt arrives here when the organizer settles the round.");
  if (schedule.decide_by) {
    words = _(
      "The organizer has until {time} to check the round's deliveries. Any that are undecided by then are accepted, and your receipt arrives.",
      { time: moment(schedule.decide_by) },
    );
  } else if (takesReadings) {
    words = isAllDelivered
      ? _("The others have until {time} to send theirs. Your receipt arrives here.", { time })
      : _("What you have measured can be sent until {time}.", { time });
  }
  return isAllDelivered
    ? hero("sent", "good", _("All delivered"), words)
    : hero("clock", "quiet", _("Measuring has closed"), words);
}

/** In whole sentences. @param {Round} round */
function whyLost({ award, terms, isVolunteer }) {
  if (!award)
    return [_("You applied from your old phone, so the details stay sealed from this one.")];
  const known = new Map([
    ["tasks_dropped", _("Too few people offered to do your tasks, so they were dropped.")],
    [
      "skill",
      _(
        "Your readings, as accurate as the organizer takes them to be, would not have helped on these tasks.",
      ),
    ],
    ["left", _("You had left the campaign, or the organizer had removed this phone.")],
  ]).get(award.loss_reason ?? "");
  if (isVolunteer) {
    return [known ?? _("The round did not need you for these tasks. Thank you for offering.")];
  }
  const cap = money(terms.max_payment_minor, terms.currency);
  const risk = capRisk(terms, award.offer);
  const causes = [];
  if (risk === "over_cap") {
    causes.push(_("You asked more than this round pays, which is at most {cap}.", { cap }));
  } else if (risk) {
    causes.push(
      _("With the price of your privacy, your bid may have passed the round's cap of {cap}.", {
        cap,
      }),
    );
  }
  if (known) {
    causes.push(known);
  } else if (risk !== "over_cap" && award.loss_reason !== "price") {
    causes.push(_("Others may have offered more for the money, or your tasks had too few bids."));
  } else if (risk !== "over_cap") {
    causes.push(
      risk
        ? _("If not, others offered more for the money.")
        : _("Others offered more for the money."),
    );
  }
  return [
    ...causes.slice(0, -1),
    _("{cause} It cost you nothing.", { cause: causes.at(-1) ?? "" }),
  ];
}
