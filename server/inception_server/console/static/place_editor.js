// Keep a place's typed position and its mark on the map the same. The field is what is sent.

import { createMap } from "./map.js";

const STREET_ZOOM = 17;

/** @typedef {{ name: string, points: L.LatLngTuple[] }} Neighbour */

const element = /** @type {HTMLElement} */ (document.getElementById("map"));
const field = /** @type {HTMLInputElement} */ (document.getElementById("points"));

/** @type {{ isLine: boolean, sideM: number, neighbours: Neighbour[] }} */
const { isLine, sideM, neighbours } = JSON.parse(
  document.getElementById("surroundings")?.textContent ?? "",
);

const map = createMap(element);
const theme = getComputedStyle(element);
const colour = theme.getPropertyValue("--tone-plain");
const grey = theme.getPropertyValue("--tone-none");
const shape = L.layerGroup();

const lines = () => field.value.split("\n").filter((line) => line.trim());

/** @returns {L.LatLngTuple[]} */
function typedPoints() {
  return lines().flatMap((line) => {
    const [lat, lon, ...rest] = line
      .trim()
      .split(/[,;\s]+/)
      .map(Number.parseFloat);
    return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && !rest.length ? [[lat, lon]] : [];
  });
}

function draw() {
  const points = typedPoints();
  const look = { color: colour, interactive: false };
  shape.clearLayers();
  L.polyline(points, { ...look, weight: 4 }).addTo(shape);
  for (const point of points) {
    if (sideM) L.rectangle(L.latLng(point).toBounds(sideM), { ...look, weight: 1 }).addTo(shape);
    L.circleMarker(point, { ...look, radius: isLine ? 3 : 6, fillOpacity: 1 }).addTo(shape);
  }
}

/** @param {string[]} typed */
function write(typed) {
  field.value = typed.join("\n");
  draw();
}

/** @param {L.LatLngTuple[]} points */
function show(points) {
  if (!points.length) return;
  map.fitBounds(points, { padding: [40, 40], maxZoom: STREET_ZOOM, animate: false });
}

show(typedPoints().length ? typedPoints() : neighbours.flatMap((each) => each.points));
for (const { name, points } of neighbours) {
  // An element, since Leaflet would read a string as HTML.
  const label = Object.assign(document.createElement("span"), { textContent: name });
  const mark =
    points.length > 1
      ? L.polyline(points, { color: grey, weight: 3 })
      : L.circleMarker(points[0], { color: grey, weight: 2, radius: 5, fillColor: "#fff" });
  mark.bindTooltip(label).addTo(map);
}
shape.addTo(map);
draw();

map.doubleClickZoom.disable();
map.on("click", (/** @type {L.LeafletMouseEvent} */ event) => {
  const { lat, lng } = event.latlng.wrap();
  write([...(isLine ? lines() : []), `${lat.toFixed(6)}, ${lng.toFixed(6)}`]);
});
field.addEventListener("input", draw);
field.addEventListener("change", () => show(typedPoints()));
document.getElementById("undo")?.addEventListener("click", () => write(lines().slice(0, -1)));
document.getElementById("clear")?.addEventListener("click", () => write([]));
