// What this browser can be relied on for, and the things that it does for her outside the page.

import { newIdentity } from "./signing.js";

// An iPad calls itself a Mac.
export const isApple = /iPhone|iPad|Macintosh/.test(navigator.userAgent);
const isIos = isApple && (/iPhone|iPad/.test(navigator.userAgent) || navigator.maxTouchPoints > 1);

const isInstalled = matchMedia("(display-mode: standalone)").matches;

/** On iOS the Home Screen has storage of its own, and Safari erases its own after a week. */
export const shouldInstallFirst = isIos && !isInstalled;

/** A browser inside another app has storage of its own too, which she may never find again. */
export const isInsideAnApp = /FBA[NV]|Instagram|Line\/|MicroMessenger|; wv\)/.test(
  navigator.userAgent,
);

/** Each is null until the browser has said. */
export const abilities = {
  /** @type {boolean | null} */ opensOffline: null,
  /** @type {boolean | null} */ keepsStorage: null,
  /** @type {(() => void) | null} */ install: null,
};

addEventListener("beforeinstallprompt", (event) => {
  event.preventDefault();
  abilities.install = () => {
    abilities.install = null;
    /** @type {any} */ (event).prompt();
  };
});

export async function canSign() {
  const identity = await newIdentity(false).catch(() => null);
  return identity !== null && "locks" in navigator;
}

/** A certificate that she had to click through rules out service workers, as some private modes do. */
export async function prepareForOffline() {
  try {
    const known = await navigator.serviceWorker.getRegistration();
    if (!known) await navigator.serviceWorker.register("service-worker.js");
    abilities.opensOffline = true;
  } catch {
    abilities.opensOffline = false;
  }
}

export async function askToKeepStorage() {
  abilities.keepsStorage = (await navigator.storage?.persist?.().catch(() => false)) ?? false;
}

/** Fetch the page's newest version, and open it. */
export async function update() {
  const registration = await navigator.serviceWorker?.getRegistration().catch(() => undefined);
  await registration?.update().catch(() => null);
  const next = registration?.installing ?? registration?.waiting;
  if (!next) return location.reload();
  next.onstatechange = () => {
    if (next.state === "activated" || next.state === "redundant") location.reload();
  };
}

/** Safari does not open `geo:` links. @param {Point} goal */
export function directionsUrl([lat, lon]) {
  const goal = `${lat.toFixed(6)},${lon.toFixed(6)}`;
  return isApple
    ? `https://maps.apple.com/?daddr=${goal}`
    : `https://www.google.com/maps/dir/?api=1&destination=${goal}`;
}

/** @param {string} name @param {string} type @param {string} text */
export function download(name, type, text) {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The online map's host sees where she looks, so she can turn it off. */
export const onlineMap = {
  get isOn() {
    return localStorage.getItem("online-map") !== "off";
  },
  set isOn(isOn) {
    localStorage.setItem("online-map", isOn ? "on" : "off");
  },
};
