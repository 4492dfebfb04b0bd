// Locating a place: she stands at it, and the reading is the median of the fixes.

import { distance, fromLocal, positionOf, toLocal } from "../geometry.js";
import {
  denormalized,
  FixFilter,
  isPlainlyElsewhere,
  medianPosition,
  normalized,
  qualityOf,
  whyUnusable,
} from "./fixes.js";
import { isMoving } from "./movement.js";

const DURATION_S = 20;
const MIN_FIXES = 10;
const MAX_SPEED_MPS = 1.1;
const STRAYS_TO_RESTART = 3;
const MAX_PAUSE_S = 30;
export const PATIENCE_S = 60;
const EDGE_ALLOWANCE_M = { least: 4, most: 10 };

// A browser at rest may report seldom. After this long, the fewest that give a median will do.
const FEW_FIXES = 3;
const FEW_FIXES_AFTER_S = 30;

/** Where a reading says that the place is. @param {Task} task @param {Measurement} taken */
export const sentPosition = (task, taken) =>
  fromLocal(positionOf(task), denormalized(task, taken.values));

/** How far outside the task's square a measured place lies. @param {Task} task @param {Measurement} taken */
export const outsideM = (task, taken) =>
  taken.clamped && taken.position ? distance(taken.position, sentPosition(task, taken)) : 0;

/** Whether that is further than the phone's error explains. @param {Task} task @param {Measurement} taken */
export function isPlainlyOutside(task, taken) {
  const { least, most } = EDGE_ALLOWANCE_M;
  return outsideM(task, taken) > Math.min(most, Math.max(least, taken.quality.accuracy_m ?? 0));
}

export class PlaceCapture {
  /** @type {CaptureStatus} */
  status = "waiting_for_satellites";
  /** The first reason to doubt that she still stands where she began. @type {CaptureStatus | null} */
  interruption = null;
  /** @type {Fix[]} */
  #fixes = [];
  /** @type {Fix[]} */
  #track = [];
  #strays = 0;

  /** @param {Task} task @param {number} started */
  constructor(task, started) {
    this.task = task;
    this.filter = new FixFilter(started);
  }

  get progress() {
    const fixes = this.#fixes;
    const durationS = fixes.length ? fixes[fixes.length - 1].time - fixes[0].time : 0;
    return Math.min(1, durationS / DURATION_S, fixes.length / MIN_FIXES);
  }

  /** @param {Fix | Acceleration} fix */
  add(fix) {
    if (this.status === "done" || !("position" in fix) || !this.filter.admits(fix)) return;
    this.#noteSilence(fix.time);
    this.status = this.#judge(fix);
    if (this.status === "measuring" && this.#hasKeptMoving(fix)) {
      [this.status, this.#strays] = ["moving", STRAYS_TO_RESTART];
    }
    if (this.status === "elsewhere" || this.status === "moving") {
      if (++this.#strays < STRAYS_TO_RESTART) return;
      this.interruption ??= this.status;
      this.#fixes = [];
    } else if (this.status === "measuring") {
      if (fix.time - (this.#fixes.at(-1) ?? fix).time > MAX_PAUSE_S) this.#fixes = [];
      this.#strays = 0;
      this.#fixes.push(fix);
      if (this.progress === 1) this.status = "done";
    }
  }

  /** Let the status notice that fixes have stopped coming. @param {number} now */
  tick(now) {
    const fixes = this.#fixes;
    const areFew = fixes.length >= FEW_FIXES && fixes.at(-1) === this.filter.latest;
    if (this.status !== "done" && areFew && now - fixes[0].time >= FEW_FIXES_AFTER_S) {
      if (isMoving(fixes)) this.interruption ??= "moving";
      else this.status = "done";
    }
    if (this.status === "done") return;
    if (this.filter.hasGoneQuiet(now)) this.status = "waiting_for_satellites";
    this.#noteSilence(now);
  }

  /** @param {number} now @returns {Measurement} */
  result(now) {
    const position = medianPosition(this.#fixes);
    return {
      ...normalized(this.task, toLocal(positionOf(this.task), position)),
      quality: qualityOf(this.#fixes, this.#fixes.length, now),
      position,
    };
  }

  /** @param {number} now */
  #noteSilence(now) {
    const last = this.#fixes.at(-1);
    if (now <= (last ? last.time + MAX_PAUSE_S : this.filter.started + PATIENCE_S)) return;
    const isWeak = this.status === "accuracy_too_poor";
    this.interruption ??= isWeak ? this.status : "waiting_for_satellites";
  }

  /** Over the latest fixes that would make a reading. @param {Fix} fix */
  #hasKeptMoving(fix) {
    if (fix.time - (this.#track.at(-1) ?? fix).time > MAX_PAUSE_S) this.#track = [];
    const track = this.#track;
    track.push(fix);
    while (track.length > MIN_FIXES && fix.time - track[1].time >= DURATION_S) track.shift();
    return track.length >= MIN_FIXES && fix.time - track[0].time >= DURATION_S && isMoving(track);
  }

  /** @param {Fix} fix @returns {CaptureStatus} */
  #judge(fix) {
    const cornerM = Math.SQRT2 * Math.max(Math.abs(this.task.low), Math.abs(this.task.high));
    if (fix.satellite && isPlainlyElsewhere(fix, positionOf(this.task), cornerM)) {
      return "elsewhere";
    }
    return whyUnusable(fix) ?? ((fix.speed ?? 0) > MAX_SPEED_MPS ? "moving" : "measuring");
  }
}
