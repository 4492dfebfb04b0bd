// What differs between kinds of task. Other modules read these traits and never compare kinds.

import { _ } from "./language.js";

/**
 * `method` is how a reading is captured. `advice` is given the length of the task's path in words.
 * A value is shown to `digits` significant digits.
 * @type {Record<Kind, {method: "stand" | "ride" | "type" | "pick", icon: string, digits: number,
 *   label(): string, skillLabel(): string, advice(length: string): string, start(): string}>}
 */
export const KINDS = {
  place: {
    method: "stand",
    icon: "place",
    digits: 10,
    label: () => _("Find a place"),
    skillLabel: () => _("Places"),
    advice: () => _("Find it in the shaded square first. Start only when you stand right at it."),
    start: () => _("Measure here"),
  },
  roughness: {
    method: "ride",
    icon: "car",
    digits: 3,
    label: () => _("Ride a road"),
    skillLabel: () => _("Road roughness"),
    advice: (length) =>
      _(
        "Fix the phone in your vehicle, any way up, and start before you set off. Ride the {length} stretch, either way, and leave the phone alone.",
        { length },
      ),
    start: () => _("Start hands-free"),
  },
  number: {
    method: "type",
    icon: "number",
    digits: 10,
    label: () => _("Note a number"),
    skillLabel: () => _("Numbers"),
    advice: () => _("Go there, then read or count it."),
    start: () => _("Type the number"),
  },
  choice: {
    method: "pick",
    icon: "question",
    digits: 10,
    label: () => _("Answer a question"),
    skillLabel: () => _("Questions"),
    advice: () => _("Go there and look, then pick an answer."),
    start: () => _("Answer"),
  },
};

/** Whether a reading is a position in a square around the task. @param {Task} task */
export const isPosition = (task) => KINDS[task.kind].method === "stand";

/** Whether it is measured on the move, with the accelerometer. @param {Task} task */
export const isRidden = (task) => KINDS[task.kind].method === "ride";
