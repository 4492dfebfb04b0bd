// The visit to a task: the way there, the measurement and its review, then the questions asked there.

import { directionsUrl } from "../../browser.js";
import { bearing, distance, pathLength, positionOf, toLocal } from "../../geometry.js";
import { isPosition, isRidden, KINDS } from "../../kinds.js";
import { _ } from "../../language.js";
import { normalized } from "../../measure/fixes.js";
import { isOffSite, meaningsOf, measureValue } from "../../measure/number.js";
import { isPlainlyOutside, PATIENCE_S, PlaceCapture } from "../../measure/place.js";
import { RoughnessCapture } from "../../measure/roughness.js";
import { sensors, sensorTime } from "../../sensors.js";
import { changeDraft, deliver, roundAt } from "../../worker.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import {
  badge,
  button,
  card,
  Field,
  fact,
  hero,
  link,
  note,
  notice,
  row,
  stack,
  text,
} from "../kit.js";
import { TaskMap } from "../map.js";
import { sensorNotice } from "../notices.js";
import { confirm, dismiss, save, send, showSheet, tell } from "../shell.js";
import * as wording from "../wording.js";
import { outsideParts, reviewParts } from "./review.js";
import { skipButton, wayOut } from "./skip.js";

/** @import { Round } from "../../rounds.js" */
/** @typedef {Omit<Page, "title">} Content */

// Nearer than this, a phone's own error decides the direction.
const ARRIVED_M = 15;

const NO_SIGNAL = ["waiting_for_satellites", "accuracy_too_poor", "no_motion_data"];

/** @param {Route} route @returns {View} */
export function measureScreen(route) {
  /** @type {Visit | null} */
  let visit = null;
  return {
    leave: () => visit?.close(),
    draw() {
      const round = roundAt(route);
      const next = round?.leftAt(route.task ?? 0)[0];
      if (!round?.takesReadings || !next) return null;
      if (visit?.task.id !== next) {
        const isOnSite = visit !== null;
        visit?.close();
        visit = new Visit(round, round.task(next), isOnSite);
      }
      const { step, ...content } = visit.draw(round);
      const { name } = round.task(route.task ?? 0);
      const subtitle = KINDS[visit.task.kind].label();
      return { title: name, subtitle, step: `${next} ${step}`, needs: "position", ...content };
    },
  };
}

/** One task. Nothing is measured until she says that she is there. */
class Visit {
  /** @type {PlaceCapture | RoughnessCapture | null} */
  #capture = null;
  /** @type {CaptureStatus | "hidden" | null} */
  #interruption = null;
  #signalAt = 0;
  #isAnswering;
  #taken;
  /** @type {Field} */
  #field;

  /** @param {Round} round @param {Task} task @param {boolean} isOnSite She has just done the task before. */
  constructor(round, task, isOnSite) {
    this.round = round;
    this.task = task;
    this.tasks = [task];
    this.traits = KINDS[task.kind];
    this.map = new TaskMap(round.membership.feed?.tiles, true);
    this.#taken = round.draft.measured?.[task.id];
    this.#isAnswering = isOnSite && !this.#taken;
    this.#field = new Field(_("Your reading"), {
      unit: task.unit,
      note: _("Expected from {low} to {high}.", {
        low: wording.number(task.low, 10),
        high: wording.quantity(task.high, task.unit, 10),
      }),
      // An iPhone's decimal keypad has no minus sign.
      input: { inputmode: task.low < 0 ? "text" : "decimal", maxlength: 40, autofocus: true },
      submit: () => this.#readTyped(),
    });
  }

  close() {
    this.#stop();
    this.map.close();
  }

  /** @param {Round} round @returns {Content} */
  draw(round) {
    this.round = round;
    this.#follow();
    if (this.#capture) return this.#capturing(this.#capture);
    if (this.#interruption) return this.#interrupted(this.#interruption);
    if (this.#isAnswering) return this.traits.method === "pick" ? this.#picking() : this.#typing();
    return this.#taken ? this.#review(this.#taken) : this.#guide();
  }

  #start() {
    this.#stop();
    if (this.traits.method === "type" || this.traits.method === "pick") {
      this.#isAnswering = true;
      return;
    }
    if (isRidden(this.task)) sensors.askForMotion();
    this.#signalAt = sensorTime();
    const Capture = isRidden(this.task) ? RoughnessCapture : PlaceCapture;
    this.#capture = new Capture(this.task, sensorTime());
    sensors.listen(this.#capture);
  }

  /** An earlier measurement is kept until a new one is complete. */
  #stop() {
    if (this.#capture) sensors.listen(null);
    this.#capture = this.#interruption = null;
    this.#isAnswering = false;
  }

  #follow() {
    const capture = this.#capture;
    if (!capture) return;
    capture.tick(sensorTime());
    const isUnseen = document.hidden && isPosition(this.task) && capture.status !== "done";
    const interruption = capture.interruption ?? (isUnseen ? "hidden" : null);
    if (interruption) {
      // It would go on wherever she next stood still, so she must say again that she is there.
      this.#stop();
      this.#interruption = interruption;
    } else if (capture.status === "done") {
      this.#keep(capture.result(Date.now() / 1000));
    } else if (!NO_SIGNAL.includes(capture.status)) {
      this.#signalAt = sensorTime();
    }
  }

  /** Should storage fail, she is told, and can still send it once there is room. @param {Measurement} taken */
  #keep(taken) {
    this.#stop();
    this.#taken = taken;
    return save(() =>
      changeDraft(this.round, (draft) => {
        draft.measured = { ...draft.measured, [this.task.id]: taken };
      }),
    );
  }

  /** After the time to measure by, she can still finish and send what she has begun. @param {string} words */
  #startButton(words, look = "filled") {
    const mayStart = this.round.standing.phase === "sensing";
    return button(words, mayStart ? () => this.#start() : null, look);
  }

  /** @returns {Content} */
  #guide() {
    const { task, traits } = this;
    const directions = [icon("directions"), _("Directions")];
    return {
      step: "guide",
      needs: isRidden(task) ? "motion" : "position",
      body: [sensorNotice(isRidden(task)), detailsCard(task), this.map.draw(this.tasks)],
      footer: [
        direction(task),
        note(traits.advice(wording.length(pathLength(task.path)))),
        this.#startButton(traits.start()),
        row(link(directions, directionsUrl(positionOf(task)), "plain"), wayOut(this.round, task)),
      ],
    };
  }

  /** @param {PlaceCapture | RoughnessCapture} capture @returns {Content} */
  #capturing(capture) {
    const [{ task }, { fix }] = [this, sensors];
    const [title, advice] = wording.status(capture.status, task);
    const isRoad = capture instanceof RoughnessCapture;
    const isStalled = isRoad && sensorTime() - this.#signalAt > PATIENCE_S;
    const stalled = _(
      "There has been no usable signal for a minute. Park before you use the phone.",
    );
    const speed = fix?.speed != null && _("{speed} km/h", { speed: Math.round(3.6 * fix.speed) });
    const whereabouts = isRoad
      ? [
          fact(_("Speed"), speed || "–"),
          fact(
            _("From the stretch"),
            capture.distance === null ? "–" : wording.length(capture.distance),
          ),
        ]
      : fact(_("The marker"), fix ? wording.way(fix.position, positionOf(task)) : "–");
    const screen = sensors.keepsScreenOn
      ? _("The screen stays on until it is done.")
      : _("Keep the screen on, with this page in sight, until it is done.");
    return {
      step: "capture",
      needs: isRoad ? "motion" : "position",
      body: [
        sensorNotice(isRoad),
        isStalled &&
          notice("warning", stalled, skipButton(this.round, task, "no_signal", "raised")),
        ring(capture.progress),
        h("div", { class: "hero", role: "status" }, h("h2", {}, title), note(advice)),
        card(fact(_("Accuracy"), fix ? `±${wording.length(fix.accuracy)}` : "–"), whereabouts),
        text(screen, "note centred"),
      ],
      footer: button(_("Stop"), () => this.#stop(), "tonal"),
    };
  }

  /** @param {CaptureStatus | "hidden"} cause @returns {Content} */
  #interrupted(cause) {
    const { round, task } = this;
    const [title, words] = wording.interruption(cause);
    const isSignal = NO_SIGNAL.includes(cause);
    return {
      step: "interrupted",
      body: [
        sensorNotice(),
        hero(isSignal ? "locate" : "place", "warning", title, words),
        button(this.#taken ? _("Back") : _("Show the map"), () => this.#stop(), "plain"),
      ],
      footer: [
        this.#startButton(_("Try again here")),
        isSignal ? skipButton(round, task, "no_signal") : wayOut(round, task),
      ],
    };
  }

  /** @returns {Content} */
  #typing() {
    return {
      step: "type",
      body: [
        text(this.task.question, "headline"),
        card(this.#field.draw()),
        detailsCard(this.task),
      ],
      footer: [button(_("Continue"), () => this.#readTyped()), wayOut(this.round, this.task)],
    };
  }

  #readTyped() {
    const [typed, { unit }] = [this.#field.value.trim(), this.task];
    const meanings = meaningsOf(
      unit && typed.endsWith(unit) ? typed.slice(0, -unit.length) : typed,
    );
    if (!meanings.length) return this.#field.complain(_("Type a number, like 12 or 3.5."));
    if (meanings.length === 1) return this.#answer(meanings[0]);
    // Never grouped, nor with three decimals, or she would be asked the same thing again.
    const format = new Intl.NumberFormat([], { useGrouping: false, maximumFractionDigits: 4 });
    const padded = new Intl.NumberFormat([], { useGrouping: false, minimumFractionDigits: 4 });
    /** @param {number} value */
    const spelt = (value) => (/\.\d{3}$/.test(String(value)) ? padded : format).format(value);
    showSheet(_("Which do you mean?"), () => [
      meanings.map((value) => button(spelt(value), () => this.#answer(value), "tonal")),
      button(_("Not now"), dismiss, "plain"),
    ]);
  }

  /** @returns {Content} */
  #picking() {
    const { question = "", options = [] } = this.task;
    return {
      step: "pick",
      body: [
        hero("question", "info", question),
        stack(options.map((option, index) => button(option, () => this.#answer(index), "raised"))),
      ],
      footer: wayOut(this.round, this.task),
    };
  }

  /** @param {number} value */
  #answer(value) {
    const [{ task, round }, { fix }] = [this, sensors];
    // A question may follow a ride, which ends far from where it began.
    const isPartOfAVisit = round.award?.tasks.includes(task.asked_at ?? 0);
    dismiss();
    if (fix && !isPartOfAVisit && isOffSite(task, fix)) {
      const length = wording.length(distance(fix.position, positionOf(task)));
      tell(
        _("You are not there yet"),
        _("You are {length} from the site. Go there first.", { length }),
      );
    } else {
      this.#keep(measureValue(task, value, fix, Date.now() / 1000));
    }
  }

  /** A position well outside the square is never moved into it. @param {Measurement} taken @returns {Content} */
  #review(taken) {
    const { round, task } = this;
    const sayOutside =
      taken.clamped && isPosition(task) && skipButton(round, task, "outside_square");
    if (isPlainlyOutside(task, taken)) {
      const footer = [this.#startButton(_("Measure again")), sayOutside, wayOut(round, task)];
      return { step: "outside", body: outsideParts(task, taken), footer };
    }
    const sendIt = () => send(() => deliver(round, task.id, taken));
    const words = _(
      "It is not what you measured, and the organizer cannot tell that from the reading.",
    );
    const sendNearest = () =>
      confirm(_("Send the nearest value?"), [words], _("Send it"), sendIt, "tonal");
    const buttons =
      taken.clamped && !isPosition(task)
        ? row(this.#startButton(_("Redo")), button(_("Send anyway"), sendNearest, "tonal"))
        : row(this.#startButton(_("Redo"), "tonal"), button(_("Send"), sendIt));
    const body = [reviewParts(task, taken), wayOut(round, task)];
    return { step: "review", body, footer: [buttons, sayOutside] };
  }
}

/** The organizer's own columns for the place. @param {Task} task */
function detailsCard({ details = [] }) {
  return details.length > 0 && card(details.map(([name, words]) => fact(name, words)));
}

/** @param {Task} task */
function direction(task) {
  const [{ fix }, goal] = [sensors, positionOf(task)];
  let [words, sign] = [_("Looking for satellites"), badge("locate")];
  if (fix && !fix.satellite) {
    words = _("Roughly {way}", { way: wording.way(fix.position, goal) });
  } else if (fix) {
    const away = distance(fix.position, goal);
    const isInside = away < 2 * task.high && !normalized(task, toLocal(goal, fix.position)).clamped;
    // The marker of a place is only rough, and leading her to it would spoil the reading.
    if (isPosition(task) && isInside) words = _("You are in the square");
    else if (away < ARRIVED_M) words = _("You are at the marker");
    else
      [words, sign] = [
        wording.way(fix.position, goal),
        badge("arrow", "info", bearing(fix.position, goal)),
      ];
  }
  return row(sign, text(words, "title"));
}

/** @param {number} progress */
function ring(progress) {
  const circle = { cx: 50, cy: 50, r: 46, pathLength: 1 };
  const props = { "aria-label": _("Measuring"), "aria-valuenow": Math.floor(100 * progress) };
  return h(
    "div",
    { class: "ring", role: "progressbar", ...props },
    h(
      "svg",
      { viewBox: "0 0 100 100" },
      h("circle", circle),
      h("circle", { ...circle, class: "arc", "stroke-dasharray": `${progress} 1` }),
    ),
    text(wording.percent(Math.floor(100 * progress) / 100), "display"),
  );
}
