// A round's tasks on a map or in a list: all of them to choose from, or her own to do.

import { distance, nearestFirst, positionOf, walkingOrder } from "../../geometry.js";
import { isRidden, KINDS } from "../../kinds.js";
import { _, ngettext } from "../../language.js";
import { sensors } from "../../sensors.js";
import { changeDraft, MAX_BUNDLE_TASKS } from "../../worker.js";
import { h } from "../dom.js";
import { icon } from "../icons.js";
import { badge, button, caption, card, chip, note, row, stack, tappable, text } from "../kit.js";
import { TaskMap } from "../map.js";
import * as notices from "../notices.js";
import { go, save, toast } from "../shell.js";
import * as wording from "../wording.js";

/** @import { Round } from "../../rounds.js" */

// A fix wanders by metres. Sorting again only after a real move keeps rows from trading places.
const RESORT_AFTER_M = 50;

const ROWS_AT_ONCE = 40;
const SEARCH_FROM_TASKS = 4;

/** Without case or accents. @param {string} words */
const plain = (words) => words.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** The map and the list, with the search that narrows both. */
class TaskBrowser {
  #query = "";
  #rows = ROWS_AT_ONCE;
  /** @type {{query: string, tasks: Task[]} | null} */
  #found = null;
  /** @type {{from: Point | undefined, found: Task[], version: unknown, tasks: Task[]} | null} */
  #sorted = null;

  /** @param {Round} round @param {Task[]} tasks @param {boolean} showsList */
  constructor(round, tasks, showsList) {
    this.tasks = tasks;
    this.showsList = showsList;
    this.map = new TaskMap(round.membership.feed?.tiles);
  }

  #search() {
    if (this.#found?.query !== this.#query) {
      const words = plain(this.#query).split(/\s+/).filter(Boolean);
      const tasks = this.tasks.filter(({ name, details = [] }) =>
        words.every((word) =>
          plain([name, ...details.map(([, it]) => it)].join(" ")).includes(word),
        ),
      );
      this.#found = { query: this.#query, tasks };
    }
    return this.#found.tasks;
  }

  /**
   * `order` is asked again once she has moved, or `version` has changed.
   * @param {{order(from: Point | undefined, tasks: Task[]): Task[], version?: unknown,
   *   row(task: Task): Part, pin(task: Task): import("../map.js").Pin}} options
   */
  draw({ order, version, row, pin }) {
    const [found, from, last] = [this.#search(), sensors.fix?.position, this.#sorted];
    const hasMoved = from && (!last?.from || distance(from, last.from) > RESORT_AFTER_M);
    const isStale = !last || hasMoved || last.found !== found || last.version !== version;
    this.#sorted = isStale ? { from, found, version, tasks: order(from, found) } : last;
    const search = h("input", {
      type: "search",
      class: "search",
      "aria-label": _("Search"),
      placeholder: _("Search"),
      value: this.#query,
      oninput: (/** @type {any} */ event) => {
        this.#query = event.target.value;
      },
    });
    const rows = this.#sorted.tasks.slice(0, this.#rows);
    const more = () => {
      this.#rows += ROWS_AT_ONCE;
    };
    return [
      h(
        "div",
        { class: "row toolbar" },
        h("div", { class: "segments" }, this.#tab(false, _("Map")), this.#tab(true, _("List"))),
        this.tasks.length >= SEARCH_FROM_TASKS && search,
      ),
      h("p", { role: "status", class: "note" }, !found.length && _("No task matches.")),
      this.showsList
        ? stack(
            h("ul", { class: "list" }, ...rows.map((task) => h("li", { key: task.id }, row(task)))),
            found.length > rows.length && button(_("Show more"), more, "plain"),
          )
        : this.map.draw(found, pin),
    ];
  }

  /** @param {boolean} isList @param {string} label */
  #tab(isList, label) {
    const onclick = () => {
      this.showsList = isList;
    };
    return h("button", { "aria-pressed": String(this.showsList === isList), onclick }, label);
  }
}

/** @param {Round} round @param {Task} task @param {Part} tag */
function describe(round, task, tag = null) {
  const questions = round.withQuestions([task.id]).length - 1;
  const facts = [
    sensors.fix && wording.way(sensors.fix.position, positionOf(task)),
    KINDS[task.kind].label(),
    questions && ngettext("{count} question", "{count} questions", questions),
  ];
  return [badge(KINDS[task.kind].icon), caption(task.name, facts.filter(Boolean).join(" · "), tag)];
}

/** Without the questions that go with them. @param {Round} round */
export const chosenIn = ({ draft, offer }) => draft.bundle ?? offer?.tasks ?? [];

/** Choosing the tasks to bid on. Each tick is stored, so a closed page loses none. @param {Round} first */
export function chooser(first) {
  const tasks = first.terms.tasks.filter((task) => !task.asked_at);
  const browser = new TaskBrowser(first, tasks, false);
  const chosen = new Set(first.visits(chosenIn(first)).map((task) => task.id));

  /** @param {Task} task */
  function toggle({ id }) {
    if (!chosen.delete(id)) chosen.add(id);
    if (first.withQuestions([...chosen]).length > MAX_BUNDLE_TASKS) {
      chosen.delete(id);
      toast(_("Choose from 1 to {most} tasks.", { most: MAX_BUNDLE_TASKS }));
    }
    return keep();
  }

  const keep = () =>
    save(() => changeDraft(first, (it) => Object.assign(it, { bundle: [...chosen] })));

  async function goOn() {
    // Now, so that she learns before she bids on a road whether this phone can measure one.
    if ([...chosen].some((id) => isRidden(first.task(id)))) sensors.askForMotion();
    if (await keep()) go({ screen: "bid", membership: first.membership.id, round: first.id });
  }

  /** @param {Round} round @param {Set<number> | null} short */
  function draw(round, short) {
    const { terms, isVolunteer } = round;
    /** @param {Task} task */
    const needsPeople = (task) => round.withQuestions([task.id]).some((id) => short?.has(id));
    /** A task of her bid may have enough people only because of her. @param {Task} task */
    const tag = (task) => {
      if (needsPeople(task)) return chip("warning", _("Needs people"));
      return short && round.offer?.tasks.includes(task.id) && chip("good", _("Counts on you"));
    };
    const list = browser.draw({
      order: (from, found) => (from ? nearestFirst(from, found) : found),
      pin: (task) => ({
        isTicked: chosen.has(task.id),
        needsPeople: needsPeople(task),
        action: () => toggle(task),
      }),
      row: (task) =>
        h(
          "label",
          { class: "row tappable" },
          describe(round, task, tag(task)),
          h("input", {
            type: "checkbox",
            checked: chosen.has(task.id),
            onchange: () => toggle(task),
          }),
        ),
    });
    const amount = wording.money(terms.max_payment_minor, terms.currency);
    const count = ngettext("{count} task chosen", "{count} tasks chosen", chosen.size);
    const summary = caption(
      chosen.size ? count : _("Tap tasks to choose"),
      isVolunteer ? _("For volunteers") : _("Pays up to {amount}", { amount }),
    );
    const shortVisits = short ? round.visits([...short]).length : 0;
    return {
      body: [notices.sensorNotice(), notices.organizerNotices(round), list],
      footer: [
        shortVisits > 0 &&
          h("p", { class: "row legend" }, icon("people"), wording.needingPeople(shortVisits)),
        row(
          summary,
          button(isVolunteer ? _("Continue") : _("Set price"), chosen.size ? goOn : null),
        ),
      ],
    };
  }

  return { draw, close: () => browser.map.close() };
}

/** @param {Round} round @param {number} task @returns {[Tone, string] | null} */
function progressAt(round, task) {
  const visit = round.withQuestions([task]);
  const items = round.sent.filter(({ message }) => visit.includes(message.task ?? 0));
  const [next] = round.leftAt(task);
  if (next === undefined) {
    const isWaiting = items.some((item) => item.status === "waiting");
    return isWaiting ? ["warning", _("In outbox")] : ["good", _("Sent")];
  }
  if (round.draft.measured?.[next]) return ["info", _("Check it")];
  if (items.some((item) => item.refusal && item.message.task === next))
    return ["bad", _("Refused")];
  return next === task ? null : ["info", _("Question left")];
}

/** Her own tasks: those still to do in a walking order, then those that are done. @param {Round} first */
export function workList(first) {
  const awarded = first.award?.tasks ?? [];
  const visits = first.visits(awarded);
  const browser = new TaskBrowser(first, visits, true);

  /** @param {Round} round */
  function draw(round) {
    /** @param {Task} task */
    const isDone = (task) => !round.leftAt(task.id).length;
    /** @param {Task} task */
    const open = (task) =>
      isDone(task)
        ? toast(_("This task is done."))
        : go({
            screen: "measure",
            membership: round.membership.id,
            round: round.id,
            task: task.id,
          });
    const list = browser.draw({
      version: round.undelivered.size,
      order(from, found) {
        const toDo = found.filter((task) => !isDone(task));
        return [...walkingOrder(from ?? positionOf(visits[0]), toDo), ...found.filter(isDone)];
      },
      pin: (task) => ({ isTicked: isDone(task), action: () => open(task) }),
      row(task) {
        const progress = progressAt(round, task.id);
        const end = progress ? chip(...progress) : icon("next");
        return tappable("row", () => open(task), describe(round, task), end);
      },
    });
    const counts = { done: visits.filter(isDone).length, total: visits.length };
    const [progress, advice] = round.isVolunteer
      ? [_("Your tasks: {done} of {total} done", counts), _("You need no connection to measure.")]
      : [
          _("You are hired: {done} of {total} done", counts),
          _("Do them all to be sure of your pay. You need no connection to measure."),
        ];
    const terms = stack(
      card(notices.deadlines(round), notices.calendarButton(round)),
      notices.instructions(round),
    );
    return {
      body: [
        notices.sensorNotice(),
        notices.organizerNotices(round),
        list,
        browser.showsList && terms,
      ],
      footer: stack(text(progress, "strong"), note(advice)),
    };
  }

  return { draw, close: () => browser.map.close() };
}
