// Where a position, or a move, lies along a stretch of road. Points are metres from its start.

import { dot, RADIANS, toLocal } from "../geometry.js";

export const CORRIDOR_M = 30;
const MIN_COSINE = Math.cos(50 * RADIANS);
const PAST_A_BEND_M = 10;
const OVERSHOOT_COST = 0.2;

/** @typedef {{start: number[], direction: number[], before: number, length: number}} Segment */

/** @param {number[]} a @param {number[]} b */
const minus = (a, b) => [a[0] - b[0], a[1] - b[1]];

export class Stretch {
  length = 0;
  /** @type {Segment[]} */
  #segments = [];

  /** @param {Point[]} path */
  constructor(path) {
    this.origin = path[0];
    const points = path.map((point) => toLocal(this.origin, point));
    points.slice(1).forEach((end, before) => {
      const step = minus(end, points[before]);
      const length = Math.hypot(...step);
      if (!length) return;
      const direction = step.map((each) => each / length);
      this.#segments.push({ start: points[before], direction, before: this.length, length });
      this.length += length;
    });
  }

  /** `aside` is from the road, and `distance` from the stretch; they differ beyond its ends. @param {Point} position */
  locate(position) {
    const point = toLocal(this.origin, position);
    const spots = this.#segments.map((segment) => this.#beside(segment, point));
    return spots.reduce((best, spot) => (spot.distance < best.distance ? spot : best));
  }

  /**
   * From where to where along the stretch a move went, if it followed it. A segment wins if it lets
   * her keep her `heading`: above zero for start to end, below for the other way.
   * @param {Point} start @param {Point} end @param {number} heading
   */
  match(start, end, heading) {
    const [first, last] = [toLocal(this.origin, start), toLocal(this.origin, end)];
    const move = minus(last, first);
    const middle = first.map((each, axis) => (each + last[axis]) / 2);
    const length = Math.hypot(...move);
    let best = null;
    for (const segment of this.#segments) {
      const gained = dot(move, segment.direction);
      const { along, aside, past } = this.#beside(segment, middle);
      const isAligned = Math.abs(gained) > MIN_COSINE * length;
      if (!isAligned || aside > CORRIDOR_M || past > PAST_A_BEND_M) continue;
      const beyond = Math.max(0, -along, along - this.length);
      const cost = aside + OVERSHOOT_COST * beyond + (gained * heading < 0 ? CORRIDOR_M : 0);
      const half = (Math.sign(gained) * length) / 2;
      if (!best || cost < best.cost) best = { cost, from: along - half, to: along + half };
    }
    return best;
  }

  /** @param {Segment} segment @param {number[]} point */
  #beside(segment, point) {
    const relative = minus(point, segment.start);
    const ahead = dot(relative, segment.direction);
    const across = dot(relative, [-segment.direction[1], segment.direction[0]]);
    const within = Math.min(segment.length, Math.max(0, ahead));
    const onRoad = segment === this.#segments.at(ahead < 0 ? 0 : -1) ? ahead : within;
    return {
      along: segment.before + onRoad,
      aside: Math.hypot(ahead - onRoad, across),
      distance: Math.hypot(ahead - within, across),
      past: Math.abs(ahead - onRoad),
    };
  }
}
