// Tasks and her position on a Leaflet map. With no tiles it draws them on plain ground.

import { onlineMap } from "../browser.js";
import { fromLocal, nearestFirst, positionOf } from "../geometry.js";
import { isPosition, KINDS } from "../kinds.js";
import { _ } from "../language.js";
import { sensors } from "../sensors.js";
import { h, render } from "./dom.js";
import { icon } from "./icons.js";
import { iconButton } from "./kit.js";

// More pins than this cannot be told apart on a phone, and more names than this cover each other.
const MAX_PINS = 120;
const MAX_NAMES = 15;

const FIT = { padding: L.point(56, 56), maxZoom: 18, animate: false };

/** @typedef {{isTicked?: boolean, needsPeople?: boolean, action?: () => unknown}} Pin */

export class TaskMap {
  #element = Object.assign(document.createElement("div"), { className: "ground" });
  /** @type {L.Map | null} */
  #map = null;
  /** @type {Map<number, {task: Task, layer: L.Layer, pin: HTMLElement}>} */
  #shown = new Map();
  /** @type {Task[]} */
  #tasks = [];
  /** @type {(task: Task) => Pin} */
  #pinOf = () => ({});
  #me = L.circleMarker([0, 0], { radius: 8, className: "me", interactive: false });
  #line = L.polyline([], { className: "way", interactive: false });
  #isCrowded = false;
  #followsHer = false;
  #hasShownHer = false;
  #sizes = new ResizeObserver(() => this.#resize());

  /** With `guides`, a line leads from her to the first task. @param {Feed["tiles"] | undefined} tiles */
  constructor(tiles, guides = false) {
    this.tiles = onlineMap.isOn ? tiles : null;
    this.guides = guides;
    this.#element.setAttribute("role", "group");
    this.#element.setAttribute("aria-label", _("Map"));
    this.#sizes.observe(this.#element);
  }

  close() {
    this.#sizes.disconnect();
    this.#map?.remove();
    this.#map = null;
  }

  /** @param {Task[]} tasks @param {(task: Task) => Pin} pinOf */
  draw(tasks, pinOf = this.#pinOf) {
    const isNew = tasks !== this.#tasks;
    [this.#tasks, this.#pinOf] = [tasks, pinOf];
    if (isNew && this.#map) this.#fit(false);
    this.#paint();
    return h(
      "div",
      { class: "map" },
      this.#element,
      this.#isCrowded && h("p", { class: "chip quiet" }, _("Zoom in to see all the tasks")),
      h(
        "div",
        { class: "controls" },
        iconButton("locate", _("Show me or the tasks"), () => this.#recentre(), "raised"),
        iconButton("add", _("Zoom in"), () => this.#map?.zoomIn(), "raised"),
        iconButton("remove", _("Zoom out"), () => this.#map?.zoomOut(), "raised"),
      ),
    );
  }

  #resize() {
    if (!this.#element.clientHeight) return;
    if (this.#map) {
      this.#map.invalidateSize();
      return;
    }
    const options = { zoomControl: false, attributionControl: false, zoomAnimation: false };
    const map = L.map(this.#element, { ...options, maxZoom: 19, zoomSnap: 0.5 });
    this.#map = map.setView([0, 0], 1).on("moveend", () => this.#place());
    L.control.scale({ imperial: false }).addTo(map);
    if (this.tiles) {
      // Leaflet takes a credit as HTML.
      const credit = document.createElement("a");
      credit.textContent = this.tiles.attribution;
      if (credit.text.includes("OpenStreetMap")) {
        credit.href = "https://www.openstreetmap.org/copyright";
        credit.target = "_blank"; // Leaving the page would stop its outbox.
      }
      L.control.attribution({ prefix: false }).addAttribution(credit.outerHTML).addTo(map);
      L.tileLayer(this.tiles.url, { maxZoom: 19 }).addTo(map);
    }
    this.#fit(false);
  }

  /** On the same side of 180° as the first task. @param {Point} point @returns {Point} */
  #unwrapped([lat, lon]) {
    const from = this.#tasks[0]?.lon ?? lon;
    return [lat, lon + 360 * Math.round((from - lon) / 360)];
  }

  /** A place's square, or a road's stretch. @param {Task} task */
  #outline(task) {
    const { low, high } = task;
    const corners = [low, high].map((offset) => fromLocal(positionOf(task), [offset, offset]));
    return (isPosition(task) ? corners : task.path).map((point) => this.#unwrapped(point));
  }

  /** @param {boolean} withHer */
  #fit(withHer) {
    const points = this.#tasks.map((task) => this.#unwrapped(positionOf(task)));
    if (this.#tasks.length <= MAX_PINS)
      points.push(...this.#tasks.flatMap((t) => this.#outline(t)));
    if (withHer && sensors.fix) points.push(this.#unwrapped(sensors.fix.position));
    if (points.length) this.#map?.fitBounds(points, FIT);
    this.#place();
  }

  #recentre() {
    this.#followsHer = !this.#followsHer && sensors.fix !== null;
    if (!this.#followsHer || !sensors.fix) this.#fit(false);
    else this.#map?.setView(this.#unwrapped(sensors.fix.position), 17, { animate: false });
  }

  /** Give a pin to the tasks in sight, from the middle outwards. */
  #place() {
    const map = this.#map;
    if (!map) return;
    const [bounds, { lat, lng }] = [map.getBounds().pad(0.2), map.getCenter()];
    const inSight = this.#tasks.filter(
      (task) => this.guides || bounds.contains(this.#unwrapped(positionOf(task))),
    );
    this.#isCrowded = inSight.length > MAX_PINS;
    const wanted = nearestFirst([lat, lng], inSight).slice(0, MAX_PINS);
    this.#element.classList.toggle("nameless", wanted.length > MAX_NAMES);
    for (const [id, { layer }] of this.#shown) {
      if (wanted.some((task) => task.id === id)) continue;
      layer.remove();
      this.#shown.delete(id);
    }
    for (const task of wanted.filter(({ id }) => !this.#shown.has(id))) {
      const [pin, outline] = [document.createElement("div"), this.#outline(task)];
      const marker = L.marker(this.#unwrapped(positionOf(task)), {
        icon: L.divIcon({ html: pin, className: "", iconSize: [40, 40] }),
        keyboard: false,
      });
      const shape = isPosition(task)
        ? L.rectangle(outline, { className: "square", interactive: false })
        : L.polyline(outline, { className: "stretch", interactive: false });
      const layer = L.layerGroup([shape, marker]).addTo(map);
      this.#shown.set(task.id, { task, layer, pin });
    }
    this.#paint();
  }

  #paint() {
    if (!this.#map) return;
    for (const { task, pin } of this.#shown.values()) {
      const { isTicked, needsPeople, action } = this.#pinOf(task);
      const look = ["pin", isTicked && "ticked", needsPeople && "short"].filter(Boolean).join(" ");
      const parts = [
        icon(isTicked ? "check" : KINDS[task.kind].icon),
        h("span", { class: "name", dir: "auto" }, task.name),
        needsPeople && h("i", { role: "img", "aria-label": _("Needs people") }, icon("people")),
      ];
      const props = action && { "aria-pressed": String(isTicked), onclick: action };
      render(pin, h(action ? "button" : "div", { class: look, ...props }, parts));
    }
    const here = sensors.fix && this.#unwrapped(sensors.fix.position);
    if (!here) {
      this.#me.remove();
      this.#line.remove();
      return;
    }
    if (this.guides) this.#line.setLatLngs([here, positionOf(this.#tasks[0])]).addTo(this.#map);
    this.#me.setLatLng(here).addTo(this.#map);
    if (this.guides && !this.#hasShownHer) {
      this.#hasShownHer = true;
      this.#fit(true);
    }
  }
}
