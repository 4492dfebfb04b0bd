// Vertical vibration between about 0.3 and 20 Hz, at any orientation and sample rate.

import { dot, RADIANS } from "../geometry.js";

const GRAVITY_MPS2 = 9.80665;
const TOP_HZ = 20;
const UP_MEMORY_S = 2;
const LEVEL_MEMORY_S = 0.5;
const MAX_INTERVAL_S = 0.15;
const MIN_STEADY_COSINE = Math.cos(25 * RADIANS);
const WARM_UP_S = 0.3;
const CALM_DOWN_S = 2;

// Twice the damping of each stage of a sixth-order Butterworth filter.
const DAMPINGS = [1, 3, 5].map((odd) => 2 * Math.sin((Math.PI * odd) / 12));

export class Vibration {
  /** The time that a sample stands for. */
  interval = 0;
  latest = -Infinity;
  /** When the phone last turned. */
  handled = -Infinity;
  #since = -Infinity;
  #count = 0;
  #up = [0, 0, 0];
  #level = [0, 0, 0];
  #stages = DAMPINGS.map(() => [0, 0]);

  /** In m/s², or null while there is no trustworthy figure. @param {Acceleration} sample */
  vertical({ time, vector }) {
    const step = time - this.latest;
    if (!(step > 0 && vector.every(Number.isFinite))) return null;
    this.latest = time;
    if (step > MAX_INTERVAL_S) this.#restart(time);
    if (++this.#count > 1) {
      this.interval += (step - this.interval) * Math.max(1 / (this.#count - 1), 0.05);
    }
    this.#up = this.#blend(this.#up, vector, UP_MEMORY_S);
    this.#level = this.#blend(this.#level, vector, LEVEL_MEMORY_S);

    const gravity = Math.hypot(...this.#up);
    if (gravity < GRAVITY_MPS2 / 2) return null;
    const level = dot(this.#level, this.#up) / gravity;
    if (level < MIN_STEADY_COSINE * Math.max(Math.hypot(...this.#level), gravity)) {
      this.handled = time;
      this.#restart(time);
      return null;
    }
    const vertical = this.#lowPass(dot(vector, this.#up) / gravity - level);
    return time >= Math.max(this.#since + WARM_UP_S, this.handled + CALM_DOWN_S) ? vertical : null;
  }

  /** @param {number} time */
  #restart(time) {
    this.#since = time;
    this.#count = 0;
    this.#up = this.#level = [0, 0, 0];
    this.#stages = DAMPINGS.map(() => [0, 0]);
  }

  /** A fading mean, which starts as a plain one. @param {number[]} mean @param {number[]} next @param {number} memoryS */
  #blend(mean, next, memoryS) {
    const share = Math.max(1 / this.#count, this.interval / (memoryS + this.interval));
    return mean.map((each, axis) => each + (next[axis] - each) * share);
  }

  /** @param {number} input */
  #lowPass(input) {
    const cyclesPerSample = TOP_HZ * this.interval;
    if (cyclesPerSample > 0.47) return input;
    const gain = Math.tan(Math.PI * cyclesPerSample);
    return DAMPINGS.reduce((value, damping, stage) => {
      const [bandState, lowState] = this.#stages[stage];
      const band = (bandState + gain * (value - lowState)) / (1 + gain * (gain + damping));
      const low = lowState + gain * band;
      this.#stages[stage] = [2 * band - bandState, 2 * low - lowState];
      return low;
    }, input);
  }
}
