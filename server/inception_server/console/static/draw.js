// Places and stretches of road put on the map by hand, and sent to the server as GeoJSON.
// The drawing is kept in the page's entry in the browser's history, so Back and Reload restore it.

import { createMap } from "./map.js";

const STREET_ZOOM = 16;

/** @typedef {{isLine: boolean, row: Element, name: HTMLInputElement, line: L.Polyline, points: L.LatLng[], layer: L.LayerGroup}} Shape */
/** @typedef {{shapes: {isLine: boolean, name: string, points: L.LatLngLiteral[]}[], made: number, centre: L.LatLngLiteral, zoom: number}} Drawing */

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const inputById = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (byId(id));
const element = byId("map");
const map = createMap(element);
const form = /** @type {HTMLFormElement} */ (byId("drawn-form"));
const colour = getComputedStyle(element).getPropertyValue("--tone-plain");
/** @type {Set<Shape>} */
const shapes = new Set();
/** @type {Shape | null} */
let openLine = null;
let made = 0;

/** @param {L.LatLng} position */
function add(position) {
  const isLine = inputById("shape-line").checked;
  const shape = openLine ?? begin(isLine, `${isLine ? "Stretch" : "Place"} ${++made}`);
  if (shape.points.at(-1)?.equals(position)) return;
  extend(shape, position);
  openLine = isLine ? shape : null;
  refresh();
}

/** @param {boolean} isLine @param {string} called */
function begin(isLine, called) {
  const template = /** @type {HTMLTemplateElement} */ (byId("drawn-row"));
  const row = /** @type {Element} */ (template.content.children[0].cloneNode(true));
  const name = /** @type {HTMLInputElement} */ (row.querySelector("input"));
  const line = L.polyline([], { color: colour, weight: 4, interactive: false });
  /** @type {Shape} */
  const shape = { isLine, row, name, line, points: [], layer: L.layerGroup([line]).addTo(map) };
  name.value = called;
  row.querySelector("button")?.addEventListener("click", () => remove(shape));
  byId("drawn-list").append(row);
  byId("drawn-list").scrollTop = byId("drawn-list").scrollHeight;
  shapes.add(shape);
  return shape;
}

/** @param {Shape} shape @param {L.LatLng} position */
function extend(shape, position) {
  const look = { color: "#fff", weight: 1.5, fillColor: colour, fillOpacity: 1 };
  const radius = shape.isLine ? 4 : 7;
  L.circleMarker(position, { ...look, radius, interactive: false }).addTo(shape.layer);
  shape.points.push(position);
  shape.line.setLatLngs(shape.points);
}

/** @param {Shape} shape */
function remove(shape) {
  shapes.delete(shape);
  shape.layer.remove();
  shape.row.remove();
  if (openLine === shape) openLine = null;
  refresh();
}

const isWhole = (/** @type {Shape} */ shape) => shape.points.length > (shape.isLine ? 1 : 0);

function endLine() {
  if (!openLine) return;
  if (!isWhole(openLine)) remove(openLine);
  openLine = null;
  refresh();
}

function refresh() {
  byId("end-line").hidden = !openLine;
  form.querySelector("button")?.toggleAttribute("disabled", ![...shapes].some(isWhole));
  remember();
}

function remember() {
  const whole = [...shapes].filter(isWhole);
  /** @type {Drawing} */
  const drawing = {
    shapes: whole.map(({ isLine, name, points }) => ({ isLine, name: name.value, points })),
    made,
    centre: map.getCenter(),
    zoom: map.getZoom(),
  };
  history.replaceState({ drawing }, "");
}

/** @param {Drawing} drawing */
function restore(drawing) {
  map.setView(drawing.centre, drawing.zoom, { animate: false });
  made = drawing.made;
  for (const { isLine, name, points } of drawing.shapes) {
    const shape = begin(isLine, name);
    for (const point of points) extend(shape, L.latLng(point));
  }
  refresh();
}

/** @param {Shape} shape */
function feature({ isLine, points, name }) {
  const pairs = points.map((point) =>
    [point.wrap().lng, point.lat].map((each) => Number(each.toFixed(7))),
  );
  return {
    type: "Feature",
    properties: { name: name.value },
    geometry: isLine
      ? { type: "LineString", coordinates: pairs }
      : { type: "Point", coordinates: pairs[0] },
  };
}

element.classList.add("drawing");
map.doubleClickZoom.disable();
if (history.state?.drawing) {
  restore(history.state.drawing);
} else if (element.dataset.lat) {
  map.setView([Number(element.dataset.lat), Number(element.dataset.lon)], STREET_ZOOM - 1);
}

map.on("click", (/** @type {L.LeafletMouseEvent} */ event) => add(event.latlng));
map.on("moveend", remember);
byId("drawn-list").addEventListener("input", remember);
byId("add-centre").addEventListener("click", () => add(map.getCenter()));
byId("end-line").addEventListener("click", endLine);
byId("shape-point").addEventListener("change", endLine);

form.addEventListener("submit", () => {
  endLine();
  const features = [...shapes].map(feature);
  form.drawn.value = JSON.stringify({ type: "FeatureCollection", features });
});

// Sent as a form, this would lead to a new entry in the history, which has no drawing.
document.querySelector("#street-map form")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const offer = /** @type {HTMLFormElement} */ (event.target);
  await fetch(offer.action, { method: "POST", body: new FormData(offer) });
  location.reload();
});

const position = inputById("position");
position.addEventListener("input", () => position.setCustomValidity(""));
byId("go-to").addEventListener("submit", (event) => {
  event.preventDefault();
  const found = position.value.match(
    /^\s*(-?\d+(?:[.,]\d+)?)(?:\s*;\s*|,?\s+|,(?=.*\.))(-?\d+(?:[.,]\d+)?)\s*$/,
  );
  const [lat, lon] = (found ?? []).slice(1).map((text) => Number(text.replace(",", ".")));
  if (Math.abs(lat) <= 90 && Math.abs(lon) <= 180) {
    map.setView([lat, lon], STREET_ZOOM, { animate: false });
  } else {
    position.setCustomValidity("Write the latitude, then the longitude, like 51.7178, 8.7549.");
    position.reportValidity();
  }
});
