// Keeps one whole version of the page, so that it opens with no network. It never touches the API.

// The server fills this in. It changes with any file, and that makes the browser fetch them anew.
/** @type {{version: string, files: string[]}} */
const RELEASE = { version: "", files: [] };

const worker = /** @type {any} */ (self);
const PREFIX = `${worker.registration.scope} `;
const CACHE = PREFIX + RELEASE.version;
const ADDRESSES = RELEASE.files.map((name) => new URL(name, worker.registration.scope).href);

async function install() {
  const cache = await caches.open(CACHE);
  await cache.addAll(ADDRESSES.map((url) => new Request(url, { cache: "no-cache" })));
  await worker.skipWaiting();
}

async function dropOlder() {
  const older = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(older.map((name) => caches.delete(name)));
}

/** @param {string} url @param {any} event */
async function answer(url, event) {
  const cache = await caches.open(CACHE);
  // The translations follow the phone's language, which may have changed.
  if (url.endsWith("/messages.json")) event.waitUntil(cache.add(url).catch(() => null));
  return (await cache.match(url, { ignoreVary: true })) ?? fetch(event.request);
}

worker.oninstall = (/** @type {any} */ event) => event.waitUntil(install());
worker.onactivate = (/** @type {any} */ event) => event.waitUntil(dropOlder());
worker.onfetch = (/** @type {any} */ event) => {
  const url = event.request.url.split(/[?#]/)[0];
  if (ADDRESSES.includes(url)) event.respondWith(answer(url, event));
};
