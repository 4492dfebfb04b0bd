// Send the outbox, fetch the rounds that changed, and back off on failure.

import { ask, NoAnswer, serverKey, serverNow } from "./connection.js";
import { KINDS } from "./kinds.js";
import { drain, resendAfterRestore, resendIfReopened, sign } from "./outbox.js";
import { fingerprint, open, payloadOf, Untrusted } from "./signing.js";
import * as storage from "./storage.js";

export const UNDERSTOOD = [
  ...Object.keys(KINDS),
  ...["enrolment", "details", "departure", "inquiry", "bid", "withdrawal", "reading", "skip"],
  ...["acknowledgement", "refusal", "address", "feed", "announcement", "award", "receipt"],
  ...["standing", "shortage", "correction"],
];

const POLL_S = 5;
const CALM_POLL_S = 60;

// The pause doubles with each failure in a row, up to what a person with a signal again will bear.
const LONGEST_PAUSE_S = 60;

/**
 * How the last try for each membership went. Times are on the monotonic clock.
 * @type {Map<string, {problem?: import("./connection.js").Problem, failures: number,
 *   retryAt: number, serverAsksUntil: number}>}
 */
export const links = new Map();

const now = () => performance.now() / 1000;

let running = 0;

// When she last acted or came back to the page, or a poll failed or brought something new.
let quietSince = now();

/**
 * Try each campaign whose pause is over. `impatient` cuts our own pause short, but never one that
 * the server asked for. The browser's own word on being online is never taken.
 */
export async function sync(impatient = false) {
  if (running && !impatient) return;
  if (impatient) quietSince = now();
  running++;
  try {
    await navigator.locks.request(`sync ${storage.SERVER_URL}`, async () => {
      for (const membership of await storage.memberships()) {
        const link = links.get(membership.id);
        if (link && now() < (impatient ? link.serverAsksUntil : link.retryAt)) continue;
        links.set(membership.id, await attempt(membership, link?.failures ?? 0));
      }
    });
  } catch {
    for (const link of links.values()) link.problem = "storage";
  } finally {
    running--;
  }
}

/** Polls slow down while nothing happens and no deadline is near. @param {Membership} membership */
function pauseS(membership) {
  const distances = Object.values(membership.rounds)
    .filter(({ standing }) => !["settled", "cancelled"].includes(standing.phase))
    .flatMap(({ standing }) => Object.values(standing.schedule))
    .map((deadline) => Math.abs((deadline ?? Infinity) - serverNow()));
  const calmS = Math.min((now() - quietSince) / 2, Math.min(...distances) / 10);
  return Math.min(Math.max(POLL_S, calmS), CALM_POLL_S);
}

/** @param {Membership} membership @param {number} failures */
async function attempt(membership, failures) {
  try {
    await exchange(membership);
    return { failures: 0, retryAt: now() + pauseS(membership), serverAsksUntil: 0 };
  } catch (error) {
    quietSince = now();
    const failure =
      error instanceof NoAnswer
        ? error
        : new NoAnswer(error instanceof Untrusted ? "not_the_server" : "storage");
    // Jitter, so that phones turned away together do not all come back together.
    const askedS = failure.retryAfterS * (1 + Math.random() / 2);
    const ownS = Math.min(LONGEST_PAUSE_S, 2 ** failures) * (1 - Math.random() / 2);
    return {
      problem: failure.problem,
      failures: failures + 1,
      retryAt: now() + Math.max(askedS, ownS),
      serverAsksUntil: now() + askedS,
    };
  }
}

/**
 * The server's signed answer to a fresh inquiry. Null if `knownVersion` still holds.
 * @param {Membership} membership @param {string} type @param {string | null} round
 * @param {string | null} [knownVersion]
 */
async function inquire(membership, type, round, knownVersion) {
  const inquiry = await sign(membership, "inquiry", round, { understands: UNDERSTOOD });
  const reply = await ask(type, round, inquiry.token, knownVersion);
  if (reply.status === 304 && knownVersion) return null;
  const message = await open(reply.text, type, membership.serverKey ?? "", round);
  if (type !== "announcement" && message.inquiry !== inquiry.message.id) throw new Untrusted(type);
  return { ...reply, message };
}

/** @type {Set<string>} */
const syncedSinceLoad = new Set();

/** @param {Membership} membership */
async function exchange(membership) {
  /** @param {(stored: Membership) => unknown} edit */
  const change = async (edit) => {
    Object.assign(membership, await storage.change(membership.id, edit));
  };

  if (!membership.serverKey) {
    const key = await serverKey();
    if ((await fingerprint(key)) !== membership.invite.key) throw new Untrusted("server");
    await change((stored) => Object.assign(stored, { serverKey: key }));
  }
  await drain(membership);
  if (membership.outbox[0].status === "refused") return;
  // The page may have been updated since it last ran, so what was passed over gets another try.
  const retried = syncedSinceLoad.has(membership.id) ? [] : membership.needsUpdate;
  const knownVersion = retried.length ? null : membership.feedVersion;
  const reply = await inquire(membership, "feed", null, knownVersion);
  if (!reply) return;
  /** @type {Feed} */
  const feed = reply.message;
  const old = membership.feed;
  if (old && old.restored_at !== feed.restored_at) {
    await change(resendAfterRestore);
    await drain(membership);
  }
  const known = new Set(old?.rounds.map((entry) => JSON.stringify(entry)));
  /** @type {string[]} */
  const needsUpdate = [];
  for (const entry of feed.rounds) {
    const isPassedOver =
      known.has(JSON.stringify(entry)) && !retried.includes(entry.round)
        ? membership.needsUpdate.includes(entry.round)
        : entry.needs_update || !(await fetchRound(membership, entry.round, feed.worker));
    if (isPassedOver) needsUpdate.push(entry.round);
  }
  // Stored last, so that a page closed before this point fetches it all again.
  await change((stored) =>
    Object.assign(stored, { feed, feedVersion: reply.version, needsUpdate }),
  );
  syncedSinceLoad.add(membership.id);
  quietSince = now();
  await drain(membership); // A round may have reopened.
}

/**
 * False if this version of the page cannot read the round.
 * @param {Membership} membership @param {string} round @param {string} worker
 */
async function fetchRound(membership, round, worker) {
  const key = membership.serverKey ?? "";
  if (!membership.rounds[round]) {
    const token = (await inquire(membership, "announcement", round))?.text ?? "";
    /** @type {Announcement} */
    const { tasks } = payloadOf(token);
    if (!tasks.every((task) => Object.hasOwn(KINDS, task.kind))) return false;
    await storage.keepAnnouncement(membership.id, round, token);
  }
  /** @type {Standing} */
  const standing = (await inquire(membership, "standing", round))?.message;
  if (standing.award) await open(standing.award, "award", key, round);
  /** @type {string[]} */
  const corrections = [];
  for (const token of standing.corrections) {
    const correction = await open(token, "correction", key, round).catch(() => null);
    if (correction?.worker === worker) corrections.push(token);
  }
  await storage.change(membership.id, (stored) => {
    // The first award and receipt stay. A commitment that could be swapped would bind nobody.
    const before = stored.rounds[round];
    stored.rounds[round] = {
      standing,
      award: before?.award ?? standing.award,
      receipt: before?.receipt ?? standing.receipt,
      corrections: [...new Set([...(before?.corrections ?? []), ...corrections])],
    };
    resendIfReopened(stored, standing);
  });
  return true;
}

/**
 * The tasks that need more people. Null if there is no answer, or nobody can tell.
 * @param {Membership} membership @param {string} round @returns {Promise<Set<number> | null>}
 */
export async function shortage(membership, round) {
  if (links.get(membership.id)?.problem) return null;
  const reply = await inquire(membership, "shortage", round).catch(() => null);
  return reply?.message.tasks ? new Set(reply.message.tasks) : null;
}
