// Drive a lookup of addresses: ask the server for one more, for as long as this page is open.

// After the server could not be reached.
const RETRY_S = 3;

// During a long pause, the time left is brought up to date this often.
const LONGEST_WAIT_S = 10;

/** @typedef {{running: boolean, done: number, text: string, problem: string, wait_s: number}} Progress */

const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const form = /** @type {HTMLFormElement} */ (byId("step"));

async function step() {
  let waitS = RETRY_S;
  try {
    const reply = await fetch(form.action, { method: "POST", body: new FormData(form) });
    // She was signed out, or the file is gone. Loading the page says which.
    if (reply.redirected || [400, 403, 404].includes(reply.status)) return location.reload();
    if (!reply.ok) throw new Error(reply.statusText);
    /** @type {Progress} */
    const progress = await reply.json();
    if (!progress.running) return location.reload();
    byId("done").setAttribute("value", String(progress.done));
    byId("progress-text").textContent = progress.text;
    byId("lookup-problem").textContent = progress.problem;
    waitS = Math.min(progress.wait_s, LONGEST_WAIT_S);
  } catch {
    byId("lookup-problem").textContent =
      "This server does not answer. Nothing is lost, and the page keeps trying.";
  }
  setTimeout(step, 1000 * waitS);
}

step();
