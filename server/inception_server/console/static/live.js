// Keep a round's page current: ask for its pulse, and fetch the page again when that changes.

const EVERY_MS = 1500;

// A large round's page is slow to make, so an open tab takes at most a tenth of the server's time.
const REST_PER_WORK = 10;

// A changed bid and the time left show in no count.
const STALE_MS = 60_000;

const round = /** @type {HTMLElement} */ (document.getElementById("round"));
const offline = /** @type {HTMLElement} */ (document.getElementById("offline"));
let fetchedAt = performance.now();

/** @param {string} address */
async function ask(address) {
  const reply = await fetch(address);
  // She was signed out, or taken off the team. Loading the page says which.
  if (reply.redirected || reply.status === 404) location.reload();
  if (!reply.ok) throw new Error(reply.statusText);
  return reply;
}

async function look() {
  const pulse = await (await ask(round.dataset.pulse ?? "")).json();
  if (pulse.stage !== round.dataset.stage) return location.reload();
  document.getElementById("pricing")?.setAttribute("value", pulse.pricing);
  if (pulse.counts === round.dataset.counts && performance.now() - fetchedAt < STALE_MS) return;
  fetchedAt = performance.now();
  const fresh = new DOMParser().parseFromString(
    await (await ask(location.href)).text(),
    "text/html",
  );
  let isWhole = true;
  for (const part of document.querySelectorAll("[data-live]")) {
    const replacement = fresh.getElementById(part.id);
    // Never pull a button from under her finger.
    if (part.matches(":has(:focus, details[open], :is(button, summary):hover)")) isWhole = false;
    else if (replacement) part.replaceChildren(...replacement.childNodes);
  }
  if (isWhole) round.dataset.counts = pulse.counts;
  document.dispatchEvent(new Event("refreshed"));
}

async function watch() {
  const began = performance.now();
  let restMs = EVERY_MS;
  try {
    if (!document.hidden) await look();
    restMs = Math.max(restMs, REST_PER_WORK * (performance.now() - began));
    offline.hidden = true;
  } catch {
    offline.hidden = false;
  }
  setTimeout(watch, restMs);
}

setTimeout(watch, EVERY_MS);
