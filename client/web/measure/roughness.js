// A road's roughness, measured hands-free: the RMS vertical acceleration along a stretch.

import { distance } from "../geometry.js";
import { FixFilter, normalized, qualityOf, whyUnusable } from "./fixes.js";
import { CORRIDOR_M, Stretch } from "./stretch.js";
import { Vibration } from "./vibration.js";

const MIN_SPEED_MPS = 2;
const TOP_SPEED_MPS = 30;
const MAX_LEG_S = 6;
const HANDLING_LEAD_S = 1;
const MAX_LAG_S = 3;
const MIN_COVERAGE = 0.7;
const PIECE_M = 5;

/** @typedef {{time: number, duration: number, vertical: number}} Shake */
/** @typedef {{start: Fix, end: Fix, shakes: Shake[]}} Leg */

/** Splits a ride into legs between fixes, each with its vibration samples. */
class Ride {
  vibration = new Vibration();
  /** @type {Shake[]} */
  #shakes = [];
  /** @type {Fix[]} */
  #fixes = [];

  /** The legs that are now complete. @param {Fix | Acceleration} sample */
  add(sample) {
    const [{ time }, shakes] = [sample, this.#shakes];
    if ("position" in sample) {
      this.#fixes.push(sample);
      return this.#legsUntil(time - MAX_LAG_S);
    }
    const vertical = this.vibration.vertical(sample);
    if (vertical !== null) {
      shakes.push({ time, duration: this.vibration.interval, vertical });
      while (shakes[0].time < time - MAX_LEG_S - MAX_LAG_S) shakes.shift();
    } else if (this.vibration.handled === time) {
      this.#shakes = shakes.filter((shake) => shake.time <= time - HANDLING_LEAD_S);
    }
    return this.#legsUntil(time - HANDLING_LEAD_S);
  }

  /** @param {number} time */
  #legsUntil(time) {
    /** @type {Leg[]} */
    const legs = [];
    for (; this.#fixes.length > 1 && this.#fixes[1].time <= time; this.#fixes.shift()) {
      const [start, end] = this.#fixes;
      const shakes = this.#shakes.filter((it) => it.time > start.time && it.time <= end.time);
      this.#shakes = this.#shakes.filter((shake) => shake.time > end.time);
      if (end.time - start.time <= MAX_LEG_S) legs.push({ start, end, shakes });
    }
    return legs;
  }
}

export class RoughnessCapture {
  /** @type {CaptureStatus} */
  status = "waiting_for_satellites";
  /** A ride is never given up: she may not touch the phone. */
  interruption = null;
  /** From the nearest point of the stretch. @type {number | null} */
  distance = null;
  #ride = new Ride();
  #measured = new Set();
  /** @type {Fix[]} */
  #fixes = [];
  #samples = 0;
  #duration = 0;
  #energy = 0;
  #headway = 0;

  /** @param {Task} task @param {number} started */
  constructor(task, started) {
    this.task = task;
    this.filter = new FixFilter(started);
    this.stretch = new Stretch(task.path);
    this.pieces = Math.ceil(this.stretch.length / PIECE_M);
  }

  get progress() {
    return this.status === "done" ? 1 : this.#measured.size / this.pieces;
  }

  /** @param {Fix | Acceleration} sample */
  add(sample) {
    if (this.status === "done") return;
    if ("position" in sample) {
      if (!this.filter.admits(sample)) return;
      const reason = whyUnusable(sample);
      if (reason) {
        this.status = reason;
        return;
      }
    }
    for (const leg of this.#ride.add(sample)) {
      this.status = this.#follow(leg);
      if (this.status === "done") return;
    }
  }

  /** A stretch may end at a tunnel, where no fix will say that she has left. @param {number} now */
  tick(now) {
    if (this.status === "done" || !this.filter.hasGoneQuiet(now)) return;
    this.status = this.#hasEnough ? "done" : "waiting_for_satellites";
  }

  /** @param {number} now @returns {Measurement} */
  result(now) {
    const value = Math.sqrt(this.#energy / this.#duration);
    const quality = qualityOf(this.#fixes, this.#samples, now);
    return { ...normalized(this.task, [value]), value, quality };
  }

  get #hasEnough() {
    return this.#measured.size >= MIN_COVERAGE * this.pieces;
  }

  /** @param {Leg} leg @returns {CaptureStatus} */
  #follow(leg) {
    const { start, end } = leg;
    const pace = distance(start.position, end.position) / (end.time - start.time);
    const speeds = [start.speed, end.speed].filter((speed) => speed !== null);
    const isFastEnough = (speeds.length ? Math.min(...speeds) : pace) >= MIN_SPEED_MPS;
    const isALeap = pace > 2 * (speeds.length ? Math.max(...speeds) : TOP_SPEED_MPS);
    if (isFastEnough && !isALeap) this.#count(leg);

    const spot = this.stretch.locate(end.position);
    this.distance = spot.distance;
    const toAnEnd = Math.min(spot.along, this.stretch.length - spot.along);
    const isOnIt = toAnEnd >= 0 && spot.aside <= CORRIDOR_M;
    const isParkedAtAnEnd = toAnEnd <= CORRIDOR_M && !isFastEnough;
    if (this.#hasEnough && (!isOnIt || isParkedAtAnEnd || this.progress === 1)) return "done";
    const { handled, latest } = this.#ride.vibration;
    if (handled > start.time) return "phone_moved";
    if (!leg.shakes.length && latest < start.time) return "no_motion_data";
    if (!isOnIt) return this.#measured.size ? "incomplete" : "before_stretch";
    return isFastEnough ? "measuring" : "too_slow";
  }

  /** @param {Leg} leg */
  #count({ start, end, shakes }) {
    const match = this.stretch.match(start.position, end.position, this.#headway);
    if (!match) return;
    const before = this.#samples;
    for (const { time, duration, vertical } of shakes) {
      const share = (time - start.time) / (end.time - start.time);
      const along = (match.from + share * (match.to - match.from)) / this.stretch.length;
      if (along < 0 || along >= 1) continue;
      this.#measured.add(Math.floor(along * this.pieces));
      this.#samples++;
      this.#duration += duration;
      this.#energy += vertical * vertical * duration;
    }
    if (this.#samples === before) return;
    this.#fixes.push(start, end);
    this.#headway += match.to - match.from;
  }
}
