// The blocks and controls that screens are made of.

import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @param {...Part} parts */
export const card = (...parts) => h("section", { class: "card" }, parts);

/** One place in a page, however many parts it holds. @param {...Part} parts */
export const stack = (...parts) => h("div", { class: "stack" }, parts);

/** @param {...Part} parts */
export const row = (...parts) => h("div", { class: "row" }, parts);

/** @param {Part} words */
export const text = (words, look = "") => words && h("p", { class: look, dir: "auto" }, words);

/** @param {Part} words */
export const note = (words) => text(words, "note");

/** @param {string} words */
export const heading = (words) => h("h2", { class: "label" }, words);

/** @param {Tone} tone @param {string} words */
export const chip = (tone, words) => h("span", { class: `chip ${tone}` }, words);

/** @param {string} name @param {string} value */
export const fact = (name, value) =>
  h("dl", { class: "fact" }, h("dt", { dir: "auto" }, name), h("dd", { dir: "auto" }, value));

/** @param {string} glyph @param {Tone} tone */
export const badge = (glyph, tone = "info", turned = 0) =>
  h("span", { class: `badge ${tone}` }, icon(glyph, turned));

/** @param {Tone} tone @param {Part} words @param {Part} actions */
export function notice(tone, words, actions = null, glyph = "") {
  const isAlarm = tone === "warning" || tone === "bad";
  return h(
    "div",
    { class: `notice ${tone}`, role: isAlarm && "alert" },
    icon(glyph || (isAlarm ? "warning" : "info")),
    stack(text(words), actions),
  );
}

/** @param {string} glyph @param {Tone} tone @param {string} title @param {...Part} lines */
export function hero(glyph, tone, title, ...lines) {
  const headline = h("h2", { tabindex: -1, dir: "auto" }, title);
  return h("div", { class: "hero" }, badge(glyph, tone), headline, lines.map(note));
}

/** @param {string} glyph @param {string} title @param {string} words */
export const point = (glyph, title, words) =>
  h("div", { class: "point" }, icon(glyph), stack(text(title, "strong"), note(words)));

/** With no action it is disabled. @param {Part} words @param {(() => unknown) | null} action */
export function button(words, action, look = "filled") {
  const props = { type: "button", class: `button ${look}`, onclick: action, disabled: !action };
  return h("button", props, words);
}

/** @param {string} glyph @param {string} label @param {() => unknown} action */
export function iconButton(glyph, label, action, look = "plain") {
  const props = { type: "button", class: `button round ${look}`, "aria-label": label };
  return h("button", { ...props, onclick: action }, icon(glyph));
}

/** @param {Part} words @param {string} href */
export const link = (words, href, look = "tonal") =>
  h("a", { class: `button ${look}`, href, target: "_blank", rel: "noreferrer" }, words);

/** A whole card or row that is one button. @param {string} look @param {() => unknown} action @param {...Part} parts */
export const tappable = (look, action, ...parts) =>
  h("button", { type: "button", class: `tappable ${look}`, onclick: action }, parts);

/** The words in a row. @param {Part} title @param {...Part} notes */
export function caption(title, ...notes) {
  const lines = notes.map((words) => words && h("span", { class: "note" }, words));
  return h("span", { class: "caption" }, h("b", { dir: "auto" }, title), lines);
}

let fields = 0;

/** A text field, which keeps what she has typed between redraws. */
export class Field {
  error = "";
  id = `field-${++fields}`;

  /**
   * @param {string} label
   * @param {{value?: string, note?: string, unit?: string, submit?: () => unknown,
   *   input?: Record<string, unknown>}} options
   */
  constructor(label, options = {}) {
    this.label = label;
    this.options = options;
    this.value = options.value ?? "";
  }

  /** @param {string} error */
  complain(error) {
    this.error = error;
    document.getElementById(this.id)?.focus();
  }

  draw() {
    const { id, error, options } = this;
    const input = h("input", {
      id,
      value: this.value,
      maxlength: 200,
      dir: "auto",
      autocomplete: "off",
      "aria-invalid": String(error !== ""),
      "aria-describedby": `${id}-unit ${id}-note`,
      oninput: (/** @type {any} */ event) => {
        this.value = event.target.value;
        this.error = "";
      },
      onkeypress: (/** @type {KeyboardEvent} */ event) => {
        if (event.key !== "Enter" || !options.submit) return;
        event.preventDefault();
        options.submit();
      },
      ...options.input,
    });
    return h(
      "div",
      { class: "field" },
      h("label", { for: id }, this.label),
      h("div", { class: "entry" }, input, h("span", { id: `${id}-unit` }, options.unit)),
      h(
        "p",
        { id: `${id}-note`, class: error ? "error" : "note", "aria-live": "polite" },
        error || options.note,
      ),
    );
  }
}
