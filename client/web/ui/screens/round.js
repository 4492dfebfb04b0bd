// The round screen, whose content follows the worker's stage from bid to receipt.

import { _ } from "../../language.js";
import { privacyWorth } from "../../money.js";
import { sensorTime } from "../../sensors.js";
import { shortage } from "../../sync.js";
import { changeDraft, roundAt, withdraw } from "../../worker.js";
import { badge, button, caption, card, fact, hero, notice, row, stack, tappable } from "../kit.js";
import * as notices from "../notices.js";
import { privacyCard } from "../privacy.js";
import { confirm, go, redraw, save, send } from "../shell.js";
import * as wording from "../wording.js";
import { named } from "./bid.js";
import { describe, whyRefused } from "./outbox.js";
import { exportButton, receiptParts } from "./receipt.js";
import { headline } from "./standing.js";
import { chooser, workList } from "./tasks.js";

/** @import { Round } from "../../rounds.js" */

const SHORTAGE_EVERY_S = 10;

/** @param {Route} route @returns {View} */
export function roundScreen(route) {
  /** @type {{draw(round: Round, short: Set<number> | null): Omit<Page, "title">, close(): void} | null} */
  let tasks = null;
  /** @type {Set<number> | null} */
  let short = null;
  let asked = { at: -Infinity, after: -1 };
  let shownStage = "";

  /** Also as soon as the server has a new bid of hers. @param {Round} round */
  async function watchShortage(round) {
    const after = round.acknowledged.length;
    const isDue = sensorTime() > asked.at + SHORTAGE_EVERY_S || after !== asked.after;
    if (!isDue || document.hidden) return;
    asked = { at: sensorTime(), after };
    short = await shortage(round.membership, round.id);
    redraw();
  }

  /** @param {Round} round @param {Round["stage"]} stage @returns {Omit<Page, "title">} */
  function content(round, stage) {
    if (stage !== "open" && stage !== "working") {
      return { body: standing(round, short), footer: stage === "bid" && bidButtons(round) };
    }
    if (!round.terms.allow_mock) {
      const why = hero("phone", "warning", _("Needs the app"), wording.refusesThePage());
      return { body: [why, notices.instructions(round)] };
    }
    tasks ??= stage === "open" ? chooser(round) : workList(round);
    return { ...tasks.draw(round, short), needs: "position" };
  }

  return {
    leave: () => tasks?.close(),
    draw() {
      const round = roundAt(route);
      if (!round) return null;
      // She has a bid, and has chosen other tasks without sending them yet.
      const stage = round.stage === "bid" && round.draft.bundle ? "open" : round.stage;
      if (stage !== shownStage) {
        tasks?.close();
        [tasks, shownStage] = [null, stage];
      }
      if (round.standing.phase === "bidding") watchShortage(round);
      const page = content(round, stage);
      const isChanging = stage !== round.stage;
      return {
        ...page,
        title: round.name,
        subtitle: notices.timeLeft(round),
        step: stage,
        body: [notices.connectionNotice(round.membership), isChanging && keepBid(round), page.body],
      };
    },
  };
}

/** @param {Round} round */
function keepBid(round) {
  const keep = () => save(() => changeDraft(round, (draft) => delete draft.bundle));
  const words = _("What you sent before stands until you send this.");
  return notice("quiet", words, button(_("Keep it"), keep, "raised"));
}

/** @param {Round} round */
function bidButtons(round) {
  const change = () =>
    save(() => changeDraft(round, (it) => Object.assign(it, { bundle: round.offer?.tasks ?? [] })));
  const [title, words, label] = round.isVolunteer
    ? [_("Withdraw?"), _("You can sign up again until that closes."), _("Withdraw")]
    : [_("Withdraw your bid?"), _("You can bid again until bidding closes."), _("Withdraw bid")];
  const ask = () => confirm(title, [words], label, () => send(() => withdraw(round)));
  return row(button(_("Withdraw"), ask, "danger"), button(_("Change"), change, "tonal"));
}

/** @param {Round} round @param {Set<number> | null} short */
function standing(round, short) {
  const { stage, offer } = round;
  const refused = round.sent.filter((it) => it.refusal && it.refusal.code !== "sensing_closed");
  const refusals = stack(
    refused.map((item) => {
      const words = { message: describe(item, round), reason: whyRefused(item, round) };
      return !item.dismissed && notice("bad", _("{message} was refused. {reason}", words));
    }),
  );
  if (round.verdict) return [receiptParts(round, round.verdict), refusals];
  if (stage === "cancelled" && round.award?.won) {
    const words = _(
      "You had tasks, but no receipt has come. If you did any of the work, export your signed messages and show them to the organizer.",
    );
    return [hero("bad", "warning", _("Cancelled without a receipt"), words), exportButton()];
  }
  const hers = new Set(offer?.tasks);
  const others = round.visits([...(short ?? [])].filter((id) => !hers.has(id)));
  const needs = wording.needingPeople(others.length);
  const invitation = _("{needs}. Press Change if you can take on more.", { needs });
  return [
    headline(round),
    notices.organizerNotices(round),
    notices.lateNotice(round),
    refusals,
    unsent(round),
    stage === "bid" && others.length > 0 && notice("info", invitation, null, "people"),
    offer && ["bid", "awarding", "lost"].includes(stage) && herBid(round, offer),
  ];
}

/** What she measured in time and has not sent, while it can still go. @param {Round} round */
function unsent(round) {
  const measured = [...round.undelivered].filter((task) => round.draft.measured?.[task]);
  return stack(
    (round.takesReadings ? measured : []).map((task) =>
      tappable(
        "row card",
        () => go({ screen: "measure", membership: round.membership.id, round: round.id, task }),
        badge("upload"),
        caption(round.task(task).name, _("Measured, not sent yet")),
      ),
    ),
  );
}

/** @param {Round} round @param {Offer} offer */
function herBid(round, offer) {
  const { currency, epsilon_bound: bound } = round.terms;
  const isPending = round.stage !== "lost";
  const worthMinor = privacyWorth(offer.privacy_price_minor, bound);
  return [
    card(
      !round.isVolunteer && [
        fact(_("Your work"), wording.money(offer.sensing_price_minor, currency)),
        fact(_("Your privacy, at most"), wording.money(worthMinor, currency)),
      ],
      isPending && notices.deadlines(round),
      named(round, offer.tasks),
      isPending && notices.calendarButton(round),
    ),
    isPending && privacyCard(round, offer.tasks.length),
  ];
}
