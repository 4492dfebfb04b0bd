// The looked-up addresses on a map, with the matches and the square of the one being checked.

import { createMap } from "./map.js";

const CLOSE_ZOOM = 17;

const element = /** @type {HTMLElement} */ (document.getElementById("map"));
const move = /** @type {HTMLFormElement | null} */ (document.getElementById("move"));

/**
 * A dot ends with its tone, and a candidate with the side of its square.
 * @type {{dots: [number, number, string][], candidates: [number, number, number][], usual_side_m: number}}
 */
const shown = JSON.parse(document.getElementById("for-map")?.textContent ?? "");
const map = createMap(element);
const theme = getComputedStyle(element);
const colour = (/** @type {string} */ tone) => theme.getPropertyValue(`--tone-${tone}`);
const square = L.rectangle(L.latLng(0, 0).toBounds(1), {
  color: colour("known"),
  weight: 2,
  fillOpacity: 0.08,
  interactive: false,
});

/** @param {L.LatLngExpression} position @param {number} sideM */
function showSquare(position, sideM) {
  square.setBounds(L.latLng(position).toBounds(sideM)).addTo(map);
}

/** @param {L.LatLngBoundsExpression} bounds */
function fit(bounds) {
  map.fitBounds(bounds, { padding: [40, 40], maxZoom: CLOSE_ZOOM, animate: false });
}

function showChosen() {
  const chosen = /** @type {HTMLInputElement} */ (
    document.querySelector("[name=candidate]:checked")
  );
  const [lat, lon, sideM] = shown.candidates[Number(chosen.value)];
  showSquare([lat, lon], sideM);
}

/** @param {HTMLFormElement} form @returns {boolean} Whether it holds a position. */
function showTyped(form) {
  if (!form.checkValidity()) return false;
  showSquare([form.lat.valueAsNumber, form.lon.valueAsNumber], shown.usual_side_m);
  return true;
}

const renderer = L.canvas();
for (const [lat, lon, tone] of shown.dots) {
  const look = { radius: 6, color: "#fff", weight: 1, fillColor: colour(tone), fillOpacity: 1 };
  L.circleMarker([lat, lon], { ...look, renderer, interactive: false }).addTo(map);
}
shown.candidates.forEach(([lat, lon], index) => {
  L.tooltip([lat, lon], { content: String(index + 1), permanent: true, direction: "top" }).addTo(
    map,
  );
});

if (move && showTyped(move)) {
  fit(square.getBounds());
} else if (shown.candidates.length) {
  showChosen();
  // With the nearest other place, so that a match in the wrong town looks it.
  const view = L.latLngBounds(shown.candidates.map(([lat, lon]) => [lat, lon]));
  const centre = square.getBounds().getCenter();
  const others = shown.dots
    .map(([lat, lon]) => L.latLng(lat, lon))
    .filter((dot) => !square.getBounds().contains(dot))
    .sort((a, b) => centre.distanceTo(a) - centre.distanceTo(b));
  fit(view.extend(square.getBounds()).extend(others[0] ?? centre));
} else if (shown.dots.length) {
  fit(shown.dots.map(([lat, lon]) => [lat, lon]));
}

for (const radio of document.querySelectorAll("[name=candidate]")) {
  radio.addEventListener("change", () => {
    showChosen();
    fit(square.getBounds());
  });
}

if (move) {
  move.addEventListener("change", () => showTyped(move) && map.panTo(square.getCenter()));
  map.on("click", (/** @type {L.LeafletMouseEvent} */ { latlng }) => {
    move.lat.value = latlng.lat.toFixed(6);
    move.lon.value = latlng.wrap().lng.toFixed(6);
    showTyped(move);
  });
}
