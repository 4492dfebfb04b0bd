// The frame round every screen: navigation, the top bar and tabs, sheets, and redrawing.

import { _ } from "../language.js";
import { sensors } from "../sensors.js";
import { sync } from "../sync.js";
import { load, state } from "../worker.js";
import { h, render } from "./dom.js";
import { icon } from "./icons.js";
import { button, iconButton, stack, text } from "./kit.js";

const TOAST_MS = 4000;

export const root = /** @type {HTMLElement} */ (document.getElementById("page"));
const dialog = /** @type {HTMLDialogElement} */ (document.getElementById("sheet"));
const toastBox = /** @type {HTMLElement} */ (document.getElementById("toast"));

/** @type {Record<string, (route: Route) => View>} */
let screens = {};
/** @type {View | null} */
let view = null;
/** @type {(() => Part) | null} */
let sheet = null;
let visits = 0;
let shownStep = "";
let toastTimer = 0;

/** The history holds it, so the phone's Back works and a reload stays put. @returns {{route: Route, depth: number}} */
const here = () => history.state ?? { route: { screen: "home" }, depth: 0 };

/** @param {typeof screens} all */
export function start(all) {
  screens = all;
  addEventListener("popstate", show);
  for (const type of ["click", "input", "change", "keypress", "visibilitychange"]) {
    document.addEventListener(type, () => setTimeout(redraw));
  }
  setInterval(redraw, 1000);
  show();
}

function show() {
  view?.leave?.();
  dismiss();
  visits++;
  view = (screens[here().route.screen] ?? screens.home)(here().route);
  redraw();
}

/** @param {Route} route */
export function go(route) {
  history.pushState({ route, depth: here().depth + 1 }, "");
  show();
}

/** @param {Route} route */
export function replace(route, depth = here().depth) {
  history.replaceState({ route, depth }, "");
  show();
}

export function back() {
  if (!view) return;
  view.leave?.();
  view = null;
  if (here().depth) history.back();
  else replace({ screen: "home" });
}

export function redraw() {
  const page = view?.draw();
  if (!page) return back();
  sensors.run(page.needs);
  const step = `${visits} ${page.step}`;
  const tabs = tabBar();
  render(root, [
    h(
      "header",
      {},
      here().route.screen in TABS ? null : iconButton("back", _("Back"), back),
      stack(h("h1", { tabindex: -1, dir: "auto" }, page.title), text(page.subtitle, "note")),
    ),
    h("main", { key: step }, page.body),
    page.footer ? h("footer", { key: step }, page.footer) : null,
    tabs,
  ]);
  document.title = page.title;
  if (dialog.open) render(dialog, sheet?.());
  if (step === shownStep) return;
  shownStep = step;
  scrollTo(0, 0);
  const first = ["main [autofocus]", "main h2[tabindex]", "h1"].map((it) => root.querySelector(it));
  /** @type {HTMLElement} */ (first.find(Boolean)).focus({ preventScroll: true });
}

/** @type {Record<string, [string, () => string]>} */
const TABS = {
  home: ["place", () => _("Rounds")],
  earnings: ["receipt", () => _("Earnings")],
  outbox: ["upload", () => _("Outbox")],
  settings: ["settings", () => _("Settings")],
};

function tabBar() {
  const current = here().route.screen;
  if (!(current in TABS) || (current === "home" && !state.memberships.length)) return null;
  const items = state.memberships.flatMap(({ outbox }) => outbox);
  const unsent = items.filter((item) => item.status !== "acknowledged" && !item.dismissed).length;
  const tabs = Object.entries(TABS).map(([screen, [glyph, label]]) =>
    h(
      "button",
      { "aria-current": screen === current && "page", onclick: () => replace({ screen }) },
      icon(glyph),
      label(),
      screen === "outbox" && unsent > 0 && h("span", { class: "count" }, unsent.toLocaleString()),
    ),
  );
  return h("nav", {}, tabs);
}

/** @param {string} title @param {() => Part} content */
export function showSheet(title, content) {
  dismiss();
  sheet = () =>
    stack(h("h2", { id: "sheet-title", tabindex: -1, autofocus: true }, title), content());
  render(dialog, sheet());
  dialog.showModal();
}

export function dismiss() {
  dialog.close();
  render(dialog, []);
}

/** @param {string} title @param {Part} words */
export function tell(title, words) {
  showSheet(title, () => [text(words), button(_("OK"), dismiss, "tonal")]);
}

/** @param {string} title @param {string[]} paragraphs @param {string} label @param {() => unknown} action */
export function confirm(title, paragraphs, label, action, look = "danger") {
  const agree = () => {
    dismiss();
    action();
  };
  showSheet(title, () => [
    paragraphs.map((words) => text(words)),
    button(label, agree, look),
    button(_("Not now"), dismiss, "plain"),
  ]);
}

/** @param {string} words */
export function toast(words) {
  toastBox.textContent = words;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => toastBox.replaceChildren(), TOAST_MS);
}

/**
 * Run what stores something, and say whether it is on the disk. If it is not, she is told.
 * @param {() => Promise<unknown>} action
 */
export async function save(action) {
  try {
    await action();
    await load();
    return true;
  } catch {
    tell(_("Not saved"), _("Your phone's storage may be full. Free some and retry."));
    return false;
  } finally {
    setTimeout(redraw);
  }
}

let isSending = false;

/** As `save`, for what goes into the outbox. A second tap meanwhile does nothing. @param {() => Promise<unknown>} action */
export async function send(action) {
  if (isSending) return false;
  isSending = true;
  const isSaved = await save(action);
  isSending = false;
  sync(true).then(redraw);
  return isSaved;
}
