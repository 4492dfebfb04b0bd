// Filter out unusable fixes, and say what may be said of the rest.
//
// The modules in this folder give the same readings as `inception_client.measure`, where each
// threshold has its reason. tests/web/vectors.json holds the two to that.

import { distance, frame, RADIANS } from "../geometry.js";

const MAX_ACCURACY_M = 20;
export const MAX_FIX_AGE_S = 10;
const BENEFIT_OF_DOUBT_M = 30;

/** @param {Fix} fix @returns {CaptureStatus | null} */
export function whyUnusable(fix) {
  if (!fix.satellite) return "waiting_for_satellites";
  return fix.accuracy > MAX_ACCURACY_M ? "accuracy_too_poor" : null;
}

/** Whether no likely error could put her within `radiusM` of `goal`. @param {Fix} fix @param {Point} goal @param {number} radiusM */
export const isPlainlyElsewhere = (fix, goal, radiusM) =>
  distance(fix.position, goal) > radiusM + 2 * fix.accuracy + BENEFIT_OF_DOUBT_M;

/** @param {number[]} values */
export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Along each axis of the globe, which has no seam. @param {Fix[]} fixes @returns {Point} */
export function medianPosition(fixes) {
  const ups = fixes.map((fix) => frame(fix.position).up);
  const [x, y, z] = [0, 1, 2].map((axis) => median(ups.map((up) => up[axis])));
  return [Math.atan2(z, Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS];
}

/** Lets a capture see each fix once, and only those taken after it began. */
export class FixFilter {
  /** @type {Fix | null} */
  latest = null;

  /** @param {number} started */
  constructor(started) {
    this.started = started;
  }

  /** @param {Fix} fix */
  admits(fix) {
    if (fix.time <= this.started) return false;
    // A network fix between two satellite fixes is no news.
    const quietS = fix.satellite ? 0 : MAX_FIX_AGE_S;
    if (this.latest?.satellite && fix.time <= this.latest.time + quietS) return false;
    this.latest = fix;
    return true;
  }

  /** @param {number} now */
  hasGoneQuiet(now) {
    return !this.latest || now - this.latest.time > MAX_FIX_AGE_S;
  }
}

/**
 * Nothing here is computed from a position. A browser does not give the satellites' time.
 * @param {Fix[]} fixes @param {number} samples @param {number} ended On the phone's wall clock.
 * @returns {Quality}
 */
export function qualityOf(fixes, samples, ended) {
  const durationS = fixes.length ? fixes[fixes.length - 1].time - fixes[0].time : 0;
  const claimsM = fixes.map((fix) => fix.accuracy);
  return {
    samples,
    started: Math.round(ended - durationS),
    ended: Math.round(ended),
    fix_time: null,
    accuracy_m: fixes.length ? Number(median(claimsM).toFixed(1)) : null,
  };
}

/** @param {Task} task @param {number[]} values In the task's unit. */
export function normalized({ low, high }, values) {
  return {
    values: values.map((value) => Math.min(1, Math.max(0, (value - low) / (high - low)))),
    clamped: values.some((value) => value < low || value > high),
  };
}

/** @param {Task} task @param {number[]} fractions */
export const denormalized = ({ low, high }, fractions) =>
  fractions.map((fraction) => low + fraction * (high - low));
