// A Leaflet map that is usable with no tiles: it has a grid of degrees and a scale.

const MAX_ZOOM = 21;

// The deepest level that OpenStreetMap, and most other sources, draw.
const MAX_TILE_ZOOM = 19;

// Room for a label of five decimals between two lines of the grid.
const GRID_GAP_PX = 90;

/** @typedef {(context: CanvasRenderingContext2D, size: L.Point) => void} Painter */

/** @param {HTMLElement} element */
export function createMap(element) {
  const { tiles, credit, zoomIn, zoomOut, compass = "" } = element.dataset;
  // The canvases are redrawn rather than stretched, so zooming is not animated.
  const map = L.map(element, {
    maxZoom: MAX_ZOOM,
    minZoom: 1,
    zoomAnimation: false,
    scrollWheelZoom: false,
    zoomControl: false,
  });
  map.setView([20, 0], 1);
  map.attributionControl.setPrefix(false);
  L.control.zoom({ zoomInTitle: zoomIn, zoomOutTitle: zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  // The wheel scrolls the page until she has clicked on the map.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  // The grid lies under the tiles, and shows wherever they fail to load.
  map.createPane("grid").style.zIndex = "100";
  addCanvas(map, "grid", (context, size) => drawGrid(map, context, size, compass.split(",")));
  if (tiles) {
    const attribution = creditFor(credit ?? "").outerHTML;
    L.tileLayer(tiles, { attribution, maxZoom: MAX_ZOOM, maxNativeZoom: MAX_TILE_ZOOM }).addTo(map);
  }
  return map;
}

/**
 * OpenStreetMap's tile policy asks that its credit be a link.
 * @param {string} textContent
 */
function creditFor(textContent) {
  if (!textContent.includes("OpenStreetMap")) {
    return Object.assign(document.createElement("span"), { textContent });
  }
  const link = { href: "https://www.openstreetmap.org/copyright", target: "_blank", textContent };
  return Object.assign(document.createElement("a"), link);
}

/**
 * A canvas that covers the view. Gives the function that asks for it to be drawn again.
 * @param {L.Map} map
 * @param {string} pane
 * @param {Painter} draw
 */
export function addCanvas(map, pane, draw) {
  const canvas = L.DomUtil.create("canvas", "", map.getPane(pane));
  let isDue = false;

  function paint() {
    isDue = false;
    const size = map.getSize();
    const ratio = window.devicePixelRatio;
    Object.assign(canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
    const context = canvas.getContext("2d");
    if (!context) return;
    context.scale(ratio, ratio);
    draw(context, size);
  }

  function redraw() {
    if (!isDue) requestAnimationFrame(paint);
    isDue = true;
  }

  map.on("move zoom resize viewreset", redraw);
  redraw();
  return redraw;
}

/**
 * @param {L.Map} map
 * @param {CanvasRenderingContext2D} context
 * @param {L.Point} size
 * @param {string[]} compass
 */
function drawGrid(map, context, size, [north, south, east, west]) {
  const view = map.getBounds();
  context.font = "11px system-ui, sans-serif";
  /** @type {(x: number, y: number, width: number, height: number) => void} */
  const line = (x, y, width, height) => {
    context.fillStyle = "#d3dedb";
    context.fillRect(Math.round(x), Math.round(y), width, height);
    context.fillStyle = "#55666a";
  };
  for (const [lon, decimals] of ticks(view.getWest(), view.getEast(), size.x)) {
    const { x } = map.latLngToContainerPoint([0, lon]);
    line(x, 0, 1, size.y);
    context.fillText(
      degrees(L.Util.wrapNum(lon, [-180, 180], true), decimals, [east, west]),
      x + 4,
      size.y - 6,
    );
  }
  context.textAlign = "right";
  for (const [lat, decimals] of ticks(
    Math.max(view.getSouth(), -85),
    Math.min(view.getNorth(), 85),
    size.y,
  )) {
    const { y } = map.latLngToContainerPoint([lat, 0]);
    line(0, y, size.x, 1);
    if (y < size.y - 20)
      context.fillText(degrees(lat, decimals, [north, south]), size.x - 5, y - 4);
  }
}

/**
 * Round numbers from `low` to `high`, each with the decimals that it needs.
 * @param {number} low
 * @param {number} high
 * @param {number} lengthPx
 */
function* ticks(low, high, lengthPx) {
  const least = ((high - low) * GRID_GAP_PX) / lengthPx;
  if (!(least > 0)) return;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const decimals = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  for (let count = Math.ceil(low / step); count * step <= high; count++)
    yield [count * step, decimals];
}

/**
 * @param {number} value
 * @param {number} decimals
 * @param {string[]} sides
 */
function degrees(value, decimals, sides) {
  return `${Math.abs(value).toFixed(decimals)}° ${sides[value < 0 ? 1 : 0]}`;
}
