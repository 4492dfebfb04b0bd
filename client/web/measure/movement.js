// Tell a phone that is moving from one at rest whose position wanders, by its track.

import { toLocal } from "../geometry.js";
import { median, medianPosition } from "./fixes.js";

const MIN_STEADY_MPS = 0.35;
const MIN_MOVE_M = 5;
const JITTERS = 6;
const AT_REST_MPS = 0.2;
const ENOUGH_FIXES = 30;

/** Whether three or more fixes go on steadily from their first third to their last. @param {Fix[]} track */
export function isMoving(track) {
  const stride = Math.max(1, Math.floor(track.length / ENOUGH_FIXES));
  const fixes = track.filter((_fix, index) => index % stride === 0);
  const thirds = [0, 1, 2].map((part) => {
    const third = fixes.slice((fixes.length * part) / 3, (fixes.length * (part + 1)) / 3);
    const [east, north] = toLocal(fixes[0].position, medianPosition(third));
    return { east, north, time: median(third.map((fix) => fix.time)) };
  });
  /** @param {number} a @param {number} b */
  const apart = (a, b) =>
    Math.hypot(thirds[a].east - thirds[b].east, thirds[a].north - thirds[b].north);
  const isSteady = [0, 1].every(
    (at) => apart(at, at + 1) >= MIN_STEADY_MPS * (thirds[at + 1].time - thirds[at].time),
  );
  return isSteady && Math.max(apart(0, 1), apart(1, 2), apart(0, 2)) > doubtM(fixes);
}

/** How far these fixes may seem to move while the phone is at rest. @param {Fix[]} fixes */
function doubtM(fixes) {
  const doubt = Math.max(MIN_MOVE_M, (JITTERS * jitterM(fixes)) / Math.sqrt(fixes.length));
  const speeds = fixes.flatMap((fix) => fix.speed ?? []);
  const saysAtRest = speeds.length > 0 && median(speeds) < AT_REST_MPS;
  return saysAtRest ? Math.max(doubt, 2 * median(fixes.map((fix) => fix.accuracy))) : doubt;
}

/** How far a fix lies from where its two neighbours would put it: the upper quartile. @param {Fix[]} fixes */
function jitterM(fixes) {
  const misses = fixes.slice(2).map((after, index) => {
    const [before, fix] = [fixes[index], fixes[index + 1]];
    const share = (fix.time - before.time) / (after.time - before.time);
    const [at, end] = [fix, after].map(({ position }) => toLocal(before.position, position));
    return Math.hypot(at[0] - share * end[0], at[1] - share * end[1]);
  });
  return misses.sort((a, b) => a - b)[Math.floor((misses.length * 3) / 4)];
}
