// Positions on WGS 84. Everything holds across the 180th meridian and at the poles.

const MEAN_RADIUS_M = 6371008.8;
const EQUATOR_RADIUS_M = 6378137;
const ECCENTRICITY_SQUARED = 6.69437999014e-3;

export const RADIANS = Math.PI / 180;

// Untangling a longer route than this would stall the screen, and nobody walks one.
const MAX_UNTANGLED = 150;

/** @param {number[]} a @param {number[]} b */
export const dot = (a, b) => a.reduce((sum, each, axis) => sum + each * b[axis], 0);

/** @param {Task} task @returns {Point} */
export const positionOf = (task) => [task.lat, task.lon];

/** A point in space, and the directions east, north and up there. @param {Point} point */
export function frame([lat, lon]) {
  const [sinLat, cosLat] = [Math.sin(lat * RADIANS), Math.cos(lat * RADIANS)];
  const [sinLon, cosLon] = [Math.sin(lon * RADIANS), Math.cos(lon * RADIANS)];
  const radius = EQUATOR_RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sinLat ** 2);
  const up = [cosLat * cosLon, cosLat * sinLon, sinLat];
  return {
    at: [radius * up[0], radius * up[1], radius * (1 - ECCENTRICITY_SQUARED) * sinLat],
    east: [-sinLon, cosLon, 0],
    north: [-sinLat * cosLon, -sinLat * sinLon, cosLat],
    up,
  };
}

/**
 * Metres east and north of `origin`, in the plane that touches the globe there. Within 5 km that is
 * the app's equidistant plane to a millimetre.
 * @param {Point} origin @param {Point} point
 */
export function toLocal(origin, point) {
  const { at, east, north } = frame(origin);
  const chord = frame(point).at.map((each, axis) => each - at[axis]);
  return [dot(chord, east), dot(chord, north)];
}

/** The inverse of `toLocal`. @param {Point} origin @param {number[]} offsets @returns {Point} */
export function fromLocal(origin, [eastM, northM]) {
  const { at, east, north } = frame(origin);
  const [x, y, z] = at.map((each, axis) => each + eastM * east[axis] + northM * north[axis]);
  const lat = Math.atan2(z, (1 - ECCENTRICITY_SQUARED) * Math.hypot(x, y));
  return [lat / RADIANS, Math.atan2(y, x) / RADIANS];
}

/** Along a great circle, in metres. @param {Point} a @param {Point} b */
export function distance([latA, lonA], [latB, lonB]) {
  const halfChordSquared =
    Math.sin(((latB - latA) * RADIANS) / 2) ** 2 +
    Math.cos(latA * RADIANS) *
      Math.cos(latB * RADIANS) *
      Math.sin(((lonB - lonA) * RADIANS) / 2) ** 2;
  return 2 * MEAN_RADIUS_M * Math.asin(Math.min(1, Math.sqrt(halfChordSquared)));
}

/** In degrees, clockwise from true north. @param {Point} start @param {Point} goal */
export function bearing(start, goal) {
  const [east, north] = toLocal(start, goal);
  return (Math.atan2(east, north) / RADIANS + 360) % 360;
}

/** @param {Point[]} path */
export const pathLength = (path) =>
  path.slice(1).reduce((sum, point, before) => sum + distance(path[before], point), 0);

/** @param {Point} start @param {Task[]} tasks */
export function nearestFirst(start, tasks) {
  const away = tasks.map((task) => ({ task, metres: distance(start, positionOf(task)) }));
  return away.sort((a, b) => a.metres - b.metres).map(({ task }) => task);
}

/**
 * A short walk from `start` past every task: the nearest next, then untangled by 2-opt.
 * @param {Point} start @param {Task[]} tasks
 */
export function walkingOrder(start, tasks) {
  /** @type {Task[]} */
  const route = [];
  /** @param {number} stop */
  const at = (stop) => (stop < 0 ? start : positionOf(route[stop]));
  for (let left = tasks; left.length; left = left.slice(1)) {
    left = nearestFirst(at(route.length - 1), left);
    route.push(left[0]);
  }
  /** @param {number} a @param {number} b */
  const leg = (a, b) => (b < route.length ? distance(at(a), at(b)) : 0);
  let isShorter = route.length <= MAX_UNTANGLED;
  while (isShorter) {
    isShorter = false;
    for (let from = 0; from < route.length; from++) {
      for (let to = from + 1; to < route.length; to++) {
        const saved = leg(from - 1, from) + leg(to, to + 1) - leg(from - 1, to) - leg(from, to + 1);
        if (saved < 1) continue;
        route.splice(from, 0, ...route.splice(from, to + 1 - from).reverse());
        isShorter = true;
      }
    }
  }
  return route;
}
