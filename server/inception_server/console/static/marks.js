// The page's marks on its map. They share one canvas, since a city has too many for a layer each.

import { addCanvas, createMap } from "./map.js";

// How near a finger must come to a mark.
const REACH_PX = 14;

// A street or two: near enough to see a guarantee's circle.
const CLOSE_ZOOM = 18;

// With more marks in view, names would hide the map.
const MOST_NAMES = 60;
const NAME_LETTERS = 26;

const EQUATOR_M = 40075017;

// Up a scale, a line gets wider and a symbol larger, as in scales.css.
/** @type {Record<string, number>} */
const SIZES = {
  "road-1": 0.7,
  "road-2": 1.2,
  "road-3": 1.7,
  "road-4": 2.2,
  "road-5": 2.7,
  "step-1": 0.7,
  "step-2": 0.85,
  "step-4": 1.2,
  "step-5": 1.4,
};

// The tones that are not drawn as circles.
/** @type {Record<string, number[][]>} */
const CORNERS = {
  bad: [
    [-0.9, -0.9],
    [0.9, -0.9],
    [0.9, 0.9],
    [-0.9, 0.9],
  ],
  part: [
    [0, -1.3],
    [1.2, 0.9],
    [-1.2, 0.9],
  ],
  known: [
    [0, -1.4],
    [1.4, 0],
    [0, 1.4],
    [-1.4, 0],
  ],
};

/**
 * `at`, `line` and `radius` are in the pixels of zoom 0.
 * @typedef {object} Mark
 * @property {number} number
 * @property {string} name
 * @property {string} tone
 * @property {string[]} words
 * @property {L.Point} at
 * @property {L.Point[]} line
 * @property {number} radius
 */

/** @typedef {[string, number, number, string, number[], number, number[][], number]} Row */

const element = /** @type {HTMLElement} */ (document.getElementById("map"));
const map = createMap(element);
const redraw = addCanvas(map, "overlayPane", draw);
const theme = getComputedStyle(element);
/** @type {Mark[]} */
let marks = [];

function load() {
  /** @type {{lines: string[], marks: Row[]}} */
  const { lines, marks: rows } = JSON.parse(document.getElementById("marks")?.textContent ?? "");
  const unwrap = unwrapper(rows.map((row) => row[2]));
  /** @param {number[]} position */
  const flat = ([lat, lon]) => map.project([lat, unwrap(lon)], 0);
  marks = rows.map(([name, lat, lon, tone, words, radiusM, path, number]) => {
    const line = path.map(flat);
    return {
      number,
      name,
      tone,
      words: words.map((index) => lines[index]),
      line,
      // A line's symbol sits on its middle, where it belongs to no neighbour.
      at: line.length
        ? line[(line.length - 1) >> 1].add(line[line.length >> 1]).divideBy(2)
        : flat([lat, lon]),
      radius: (256 * radiusM) / (EQUATOR_M * Math.cos((lat * Math.PI) / 180)),
    };
  });
  element.dataset.marks = String(marks.length);
  redraw();
}

/**
 * Places on both sides of the 180th meridian belong side by side.
 * @param {number[]} lons
 * @returns {(lon: number) => number}
 */
function unwrapper(lons) {
  /** @param {number[]} all */
  const spread = (all) =>
    all.reduce((a, b) => Math.max(a, b)) - all.reduce((a, b) => Math.min(a, b));
  /** @param {number} lon */
  const eastward = (lon) => (lon < 0 ? lon + 360 : lon);
  return spread(lons.map(eastward)) < spread(lons) - 1 ? eastward : (lon) => lon;
}

/**
 * From the world at zoom 0 to the screen.
 * @returns {[(point: L.Point) => L.Point, number]}
 */
function projection() {
  const scale = 2 ** map.getZoom();
  const origin = map.getPixelBounds().getTopLeft();
  return [(point) => L.point(point.x * scale - origin.x, point.y * scale - origin.y), scale];
}

/** @type {import("./map.js").Painter} */
function draw(context, size) {
  const [onScreen, scale] = projection();
  const shown = marks.filter((mark) => {
    const { x, y } = onScreen(mark.at);
    const margin = mark.radius * scale + REACH_PX;
    return (
      mark.line.length || (x > -margin && y > -margin && x < size.x + margin && y < size.y + margin)
    );
  });
  // Symbols shrink as they crowd, and then lose their white edge.
  const side = shown.length > 2000 ? 2 : shown.length > 200 ? 3.5 : 6;
  /** @type {Record<string, string>} */
  const colours = {};
  context.lineCap = context.lineJoin = "round";
  for (const mark of shown) {
    const { x, y } = onScreen(mark.at);
    const scaled = side * (SIZES[mark.tone] ?? 1);
    colours[mark.tone] ??= theme.getPropertyValue(`--tone-${mark.tone}`);
    context.fillStyle = context.strokeStyle = colours[mark.tone];
    if (mark.line.length) {
      context.beginPath();
      for (const bend of mark.line.map(onScreen)) context.lineTo(bend.x, bend.y);
      context.lineWidth = scaled * 0.7;
      context.stroke();
    }
    if (mark.radius * scale > side + 1) drawMargin(context, x, y, mark.radius * scale);
    // A road's symbol is small, and is there for when the road is too short to be seen.
    const isRoad = mark.tone.startsWith("road");
    drawSymbol(context, mark.tone, x, y, isRoad ? Math.max(scaled * 0.5, side * 0.6) : scaled);
  }
  if (shown.length > MOST_NAMES) return;
  // A road's name goes above it.
  drawNames(
    context,
    size,
    shown.map(({ name, at, line }) => [name, onScreen(at).subtract([0, line.length ? 13 : 0])]),
  );
}

/**
 * Each to the right of its symbol, or else to the left, or not at all if it would cover something.
 * @param {CanvasRenderingContext2D} context
 * @param {L.Point} size
 * @param {[string, L.Point][]} named
 */
function drawNames(context, size, named) {
  const taken = named.map(([, at]) => L.bounds(at.subtract([6, 6]), at.add([6, 6])));
  const view = L.bounds([0, 0], size.subtract([70, 20])); // The grid's degrees are beyond.
  Object.assign(context, {
    font: "12px system-ui, sans-serif",
    textBaseline: "middle",
    lineWidth: 3,
  });
  Object.assign(context, { fillStyle: theme.getPropertyValue("--ink"), strokeStyle: "#ffffffd0" });
  for (const [name, { x, y }] of named) {
    const letters = [...name];
    const text =
      letters.length > NAME_LETTERS ? `${letters.slice(0, NAME_LETTERS - 1).join("")}…` : name;
    const { width } = context.measureText(text);
    const box = [x + 11, x - 11 - width]
      .map((left) => L.bounds([left, y - 7], [left + width, y + 7]))
      .find((each) => view.contains(each) && !taken.some((other) => other.overlaps(each)));
    if (!box) continue;
    taken.push(box);
    context.strokeText(text, box.getTopLeft().x, y);
    context.fillText(text, box.getTopLeft().x, y);
  }
}

/** @type {(context: CanvasRenderingContext2D, x: number, y: number, radius: number) => void} */
function drawMargin(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.globalAlpha = 0.15;
  context.fill();
  context.globalAlpha = context.lineWidth = 1;
  context.stroke();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} tone
 * @param {number} x
 * @param {number} y
 * @param {number} side
 */
function drawSymbol(context, tone, x, y, side) {
  context.beginPath();
  if (CORNERS[tone])
    for (const [dx, dy] of CORNERS[tone]) context.lineTo(x + dx * side, y + dy * side);
  else context.arc(x, y, tone === "none" ? side * 0.8 : side, 0, 2 * Math.PI);
  context.closePath();
  if (tone === "none") context.fillStyle = "#fff";
  else context.strokeStyle = "#fff";
  context.lineWidth = tone === "none" ? side / 3 : 1.2;
  context.fill();
  if (side > 2 || tone === "none") context.stroke();
}

/** @param {L.Point} point */
function markNear(point) {
  const [onScreen] = projection();
  let nearest = null;
  let least = REACH_PX;
  for (const mark of marks) {
    let distance = onScreen(mark.at).distanceTo(point);
    for (let end = 1; end < mark.line.length; end++) {
      const [from, to] = [onScreen(mark.line[end - 1]), onScreen(mark.line[end])];
      distance = Math.min(distance, L.LineUtil.pointToSegmentDistance(point, from, to));
    }
    if (distance < least) [nearest, least] = [mark, distance];
  }
  return nearest;
}

/**
 * Built from elements, since Leaflet would read a string as HTML.
 * @param {Mark} mark
 */
function describe(mark) {
  const content = document.createElement("div");
  for (const [tag, textContent] of [
    ["b", mark.name],
    ...mark.words.map((words) => ["div", words]),
  ]) {
    content.append(Object.assign(document.createElement(tag), { textContent }));
  }
  const { x: width, y: height } = map.getSize();
  const room = { maxWidth: Math.min(300, width - 110), maxHeight: height - 110 };
  const popup = L.popup({ ...room, autoPanPaddingTopLeft: [50, 5] });
  popup.setLatLng(map.unproject(mark.at, 0)).setContent(content).openOn(map);
  const closer = popup.getElement()?.querySelector(".leaflet-popup-close-button");
  closer?.setAttribute("aria-label", element.dataset.close ?? "");
}

/** @param {Mark[]} some */
function fit(some) {
  const box = L.bounds(some.flatMap((mark) => [mark.at, ...mark.line]));
  const corners = L.latLngBounds(
    map.unproject(box.getTopLeft(), 0),
    map.unproject(box.getBottomRight(), 0),
  );
  map.fitBounds(corners, {
    paddingTopLeft: [40, 30],
    paddingBottomRight: [50, 55],
    maxZoom: CLOSE_ZOOM,
    animate: false,
  });
}

map.on("click", (event) => {
  const mark = markNear(event.containerPoint);
  if (mark) describe(mark);
});
map.on("mousemove", (event) =>
  element.classList.toggle("over-mark", Boolean(markNear(event.containerPoint))),
);

// The button in the list that led to the map. Escape leads back to it.
/** @type {HTMLElement | null} */
let opener = null;

document.addEventListener("click", ({ target }) => {
  const button = target instanceof Element && target.closest("[data-show-mark]");
  if (!(button instanceof HTMLElement)) return;
  const mark = marks.find((each) => each.number === Number(button.dataset.showMark));
  if (!mark) return;
  opener = button;
  fit([mark]);
  describe(mark);
  element.scrollIntoView({ block: "nearest", behavior: "instant" });
  element.focus();
});
element.addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  map.closePopup();
  opener?.focus();
});
document.addEventListener("refreshed", load);

load();
map.options.zoomSnap = 0.25;
fit(marks);

// A phone that is turned keeps everything in view, until she has looked at the map herself.
const fitAll = () => fit(marks);
map.on("resize", fitAll);
for (const type of ["focusin", "pointerdown"])
  element.addEventListener(type, () => map.off("resize", fitAll));
