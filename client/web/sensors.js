// The browser's position and motion, as the samples that measuring takes.

import { MAX_FIX_AGE_S } from "./measure/fixes.js";

// A browser does not name a fix's source. One this rough is taken to come from the network.
const NETWORK_FROM_M = 100;

// The only sign that she has granted approximate location.
const APPROXIMATE_FROM_M = 1000;

// A phone at rest may report seldom, so after this long it is asked.
const ASK_AFTER_S = 2;
const MAX_SHOWN_AGE_S = 60;

const OPTIONS = { enableHighAccuracy: true, maximumAge: 0 };

/** The clock that the samples carry. */
export const sensorTime = () => performance.now() / 1000;

/** @typedef {{add(sample: Fix | Acceleration): void}} Listener */

class Sensors {
  /** @type {"permission_denied" | "approximate_only" | null} */
  positionProblem = null;
  /** @type {"motion_denied" | "no_accelerometer" | null} */
  motionProblem = null;
  /** @type {Listener | null} */
  #listener = null;
  /** @type {Fix | null} */
  #fix = null;
  /** @type {number | null} */
  #watch = null;
  /** @type {WakeLockSentinel | undefined} */
  #wakeLock;
  #lastStamp = 0;
  #isFirst = true;
  #askedAt = 0;

  /** Where she is now. An old fix does not linger. */
  get fix() {
    const age = this.#fix ? sensorTime() - this.#fix.time : Infinity;
    if (!this.#fix || age > MAX_SHOWN_AGE_S) return null;
    return age > 3 * MAX_FIX_AGE_S ? { ...this.#fix, satellite: false } : this.#fix;
  }

  /** Call it about every second. A hidden page gets no fixes, so it runs nothing. @param {Page["needs"]} needs */
  run(needs) {
    const isWanted = needs !== undefined && !document.hidden;
    if (isWanted && needs === "motion") addEventListener("devicemotion", this.#onMotion);
    else removeEventListener("devicemotion", this.#onMotion);
    if (document.hidden) this.#fix = null;
    else if (this.#wakeLock?.released) this.listen(this.#listener); // Hiding the page let it go.
    if (!isWanted) {
      this.#stopWatching();
    } else if (this.#watch === null) {
      this.#isFirst = true;
      this.#askedAt = sensorTime();
      this.#watch = navigator.geolocation.watchPosition(this.#onFix, this.#onError, OPTIONS);
    } else if (this.positionProblem !== "permission_denied") {
      this.#askIfQuiet(this.#listener ? ASK_AFTER_S : MAX_FIX_AGE_S);
    }
  }

  /** From a tap, or iOS does not ask her. */
  async askForMotion() {
    const ask = /** @type {any} */ (globalThis.DeviceMotionEvent)?.requestPermission;
    if (!globalThis.DeviceMotionEvent) this.motionProblem = "no_accelerometer";
    if (!ask) return;
    const answer = await ask.call(DeviceMotionEvent).catch(() => "denied");
    if (answer !== "granted") this.motionProblem = "motion_denied";
  }

  /** After she has changed a setting. */
  askAgain() {
    this.#stopWatching();
    if (this.motionProblem) this.askForMotion();
  }

  /** While there is a listener the screen is kept on, where the browser can. @param {Listener | null} listener */
  async listen(listener) {
    this.#listener = listener;
    this.#wakeLock?.release();
    this.#wakeLock = undefined;
    if (!listener) return;
    const lock = await navigator.wakeLock?.request("screen").catch(() => undefined);
    if (this.#listener === listener && !this.#wakeLock) this.#wakeLock = lock;
    else lock?.release();
  }

  get keepsScreenOn() {
    return this.#wakeLock?.released === false;
  }

  #stopWatching() {
    if (this.#watch !== null) navigator.geolocation.clearWatch(this.#watch);
    this.#watch = null;
  }

  /** @param {number} quietS */
  #askIfQuiet(quietS) {
    if (sensorTime() - Math.max(this.#askedAt, this.#fix?.time ?? 0) < quietS) return;
    this.#askedAt = sensorTime();
    const options = { ...OPTIONS, timeout: quietS * 1000 };
    navigator.geolocation.getCurrentPosition(this.#onFix, this.#onError, options);
  }

  /**
   * Timestamps only tell fixes apart, since Safari's may count from 2001. A watch's first fix may
   * be an old one, whatever was asked for, so it is shown but never measured with.
   * @param {GeolocationPosition} position
   */
  #onFix = ({ coords, timestamp }) => {
    const isNew = !this.#isFirst && timestamp !== this.#lastStamp;
    if (!isNew && !this.#isFirst) return;
    this.#isFirst = false;
    this.#lastStamp = timestamp;
    this.positionProblem = coords.accuracy >= APPROXIMATE_FROM_M ? "approximate_only" : null;
    this.#fix = {
      time: sensorTime(),
      position: [coords.latitude, coords.longitude],
      accuracy: coords.accuracy,
      speed: Number.isFinite(coords.speed) ? coords.speed : null,
      satellite: coords.accuracy < NETWORK_FROM_M,
    };
    if (isNew) this.#listener?.add(this.#fix);
  };

  /** Other errors pass, and the watch goes on. @param {GeolocationPositionError} error */
  #onError = (error) => {
    if (error.code === error.PERMISSION_DENIED) this.positionProblem = "permission_denied";
  };

  /** Each event's own time counts, and not `interval`. iOS's inverted sign does no harm. @param {DeviceMotionEvent} event */
  #onMotion = (event) => {
    const { x, y, z } = event.accelerationIncludingGravity ?? {};
    if (typeof x !== "number" || typeof y !== "number" || typeof z !== "number") {
      this.motionProblem = "no_accelerometer";
    } else {
      this.motionProblem = null;
      this.#listener?.add({ time: event.timeStamp / 1000, vector: [x, y, z] });
    }
  };
}

export const sensors = new Sensors();
