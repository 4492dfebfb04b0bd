// Line icons on a grid of 24.

import { h } from "./dom.js";

const RING = "M12 3a9 9 0 1 0 .01 0z";
const CLOUD = "M7 19a5 5 0 0 1-.6-9.96 6 6 0 0 1 11.5 1.05A4.5 4.5 0 0 1 17.5 19z";

/** @type {Record<string, string>} */
const PATHS = {
  add: "M12 5v14M5 12h14",
  arrow: "M12 20V4M5 11l7-7 7 7",
  back: "M20 12H4M11 5l-7 7 7 7",
  bad: `${RING}M9 9l6 6M15 9l-6 6`,
  calendar: "M4 6h16v15H4zM4 11h16M8 3v4M16 3v4",
  car: "M3 17v-5l3-7h12l3 7v5zM3 12h18M6 17v3M18 17v3M7 14.5h.01M17 14.5h.01",
  check: "M5 13l4.5 4.5L19 7",
  clock: `${RING}M12 7v5l3 2`,
  directions: "M12 2l10 10-10 10L2 12zM9 15v-4h6M13 9l2 2-2 2",
  eye: "M2 12c5-9 15-9 20 0-5 9-15 9-20 0zM12 9.5a2.5 2.5 0 1 0 .01 0z",
  globe: `${RING}M3 12h18M12 3c-5 5-5 13 0 18 5-5 5-13 0-18`,
  good: `${RING}M8 12.5l3 3 5-6`,
  info: `${RING}M12 11v5M12 8h.01`,
  locate: "M12 5a7 7 0 1 0 .01 0zM12 2v3M12 19v3M2 12h3M19 12h3M12 11a1 1 0 1 0 .01 0z",
  map: "M3 6l6-2 6 2 6-2v14l-6 2-6-2-6 2zM9 4v14M15 6v14",
  next: "M9 6l6 6-6 6",
  number: "M5 9h15M4 15h15M10 4L8 20M16 4l-2 16",
  offline: `${CLOUD}M3 3l18 18`,
  people: "M9 5a3 3 0 1 0 .01 0zM3 20c0-8 12-8 12 0M16 5c4 1 4 5 0 6M18 15c2 1 3 2 3 5",
  phone: "M7 2h10v20H7zM11 18h2",
  place: "M12 22c-4-5-7-8-7-13a7 7 0 0 1 14 0c0 5-3 8-7 13zM12 7a2 2 0 1 0 .01 0z",
  question: "M8 8c0-5 8-5 8 0 0 3-4 3-4 7M12 19.5h.01",
  receipt: "M6 3h12v18l-3-2-3 2-3-2-3 2zM9 8h6M9 12h6",
  remove: "M5 12h14",
  sent: `${CLOUD}M9 13.5l2 2 4-4`,
  settings: "M4 7h16M4 17h16M9 4v6M15 14v6",
  upload: `${CLOUD}M12 16v-5M9.5 13l2.5-2.5 2.5 2.5`,
  warning: "M12 3l10 18H2zM12 10v4M12 17.5h.01",
};

/** @param {string} name @param {number} turned In degrees, clockwise. */
export function icon(name, turned = 0) {
  const path = h("path", { d: PATHS[name], transform: `rotate(${turned} 12 12)` });
  return h("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" }, path);
}
