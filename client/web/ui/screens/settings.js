// The page's settings, and those of one campaign: her details, her accuracy, and leaving.

import { abilities, onlineMap } from "../../browser.js";
import { _, isTranslated } from "../../language.js";
import { forget } from "../../storage.js";
import * as worker from "../../worker.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { badge, button, caption, card, heading, note, notice, stack, tappable } from "../kit.js";
import { browserNotices, connectionNotice } from "../notices.js";
import { skillFacts } from "../privacy.js";
import { confirm, go, save, send, toast } from "../shell.js";
import { detailFields, whatIsShared } from "./join.js";

/** @returns {View} */
export function settingsScreen() {
  const onchange = () => {
    onlineMap.isOn = !onlineMap.isOn;
  };
  const who = _("Where a campaign has one. Its host sees which areas you look at.");
  /** @param {Membership} each */
  const campaign = (each) =>
    tappable(
      "row card",
      () => go({ screen: "campaign", membership: each.id }),
      badge("people"),
      caption(worker.campaignName(each), _("Your details")),
      icon("next"),
    );
  return {
    draw: () => ({
      title: _("Settings"),
      body: [
        stack(worker.state.memberships.map(campaign)),
        h(
          "label",
          { class: "row card tappable" },
          badge("globe"),
          caption(_("Online map"), who),
          h("input", { type: "checkbox", checked: onlineMap.isOn, onchange }),
        ),
        browserNotices(),
        abilities.keepsStorage &&
          abilities.install &&
          button(_("Install"), abilities.install, "tonal"),
        isTranslated() && note(_("Translated by an AI model, so there may be mistakes.")),
      ],
    }),
  };
}

/** @param {Route} route @returns {View} */
export function campaignScreen(route) {
  const first = worker.membershipAt(route);
  const [name, payout] = detailFields(first && worker.detailsOf(first));
  const accuracy = _(
    "Your typical error, as the organizer has it. The smaller it is, the more your readings count and the likelier you are to be hired. It is assumed until it has been learnt from your readings.",
  );
  return {
    draw() {
      const membership = worker.membershipAt(route);
      if (!membership) return null;
      const isIn = !worker.hasLeft(membership) && !membership.outbox[0].refusal;
      const skills = skillFacts(membership);
      const saveDetails = async () => {
        const isSaved = await send(() =>
          worker.changeDetails(membership, name.value, payout.value),
        );
        if (isSaved) toast(_("Saved"));
      };
      return {
        title: worker.campaignName(membership),
        subtitle: location.hostname,
        body: [
          connectionNotice(membership),
          isIn && heading(_("For the organizer")),
          isIn && card(name.draw(), payout.draw(), button(_("Save details"), saveDetails, "tonal")),
          skills.length > 0 && [heading(_("Your accuracy")), card(skills, note(accuracy))],
          heading(_("Your data")),
          whatIsShared(),
          !isIn && notice("quiet", _("You are not in this campaign.")),
          isIn
            ? button(_("Leave this campaign"), () => askToLeave(membership), "danger")
            : button(_("Delete from this phone"), () => askToForget(membership), "danger"),
        ],
      };
    },
  };
}

/** @param {Membership} membership @param {string[]} stages */
const hasRoundAt = ({ id }, stages) =>
  worker.state.rounds.some((round) => round.membership.id === id && stages.includes(round.stage));

/** @param {Membership} membership */
function askToLeave(membership) {
  const words = [
    _("Your open bids will lose. Your receipts stay, and those still due will arrive."),
    hasRoundAt(membership, ["working"])
      ? _("You still have tasks to measure, and may not be paid for the round.")
      : "",
  ];
  confirm(_("Leave this campaign?"), words, _("Leave"), () => send(() => worker.leave(membership)));
}

/** @param {Membership} membership */
function askToForget(membership) {
  const isUnsent = membership.outbox.some((item) => item.status === "waiting");
  const words = [
    _(
      "Its key and receipts will be gone for good, and your totals will no longer count it. Export your receipts first, under Earnings.",
    ),
    isUnsent || hasRoundAt(membership, ["working", "settling"])
      ? _("A message is still unsent, or a receipt is still due.")
      : "",
  ];
  confirm(_("Delete this campaign?"), words, _("Delete"), () => save(() => forget(membership.id)));
}
