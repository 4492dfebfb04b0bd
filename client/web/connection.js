// HTTP to the server that this page came from. It verifies nothing: callers check the signatures.

import { SERVER_URL } from "./storage.js";

// Long, for a weak signal; no screen waits on them. An announcement can run to megabytes.
const TIMEOUT_S = 30;
const ANNOUNCEMENT_TIMEOUT_S = 300;

const MAX_RETRY_AFTER_S = 3600;

/** @type {Record<string, string>} */
const PATHS = {
  enrolment: "enrolments",
  details: "details",
  departure: "departures",
  bid: "bids",
  withdrawal: "withdrawals",
  reading: "readings",
  skip: "skips",
};

/** @typedef {"offline" | "busy" | "not_the_server" | "key_rejected" | "storage"} Problem */

/** None of these loses anything: the page tries again. */
export class NoAnswer extends Error {
  /** @param {Problem} problem */
  constructor(problem, retryAfterS = 0) {
    super(problem);
    this.problem = problem;
    this.retryAfterS = retryAfterS;
  }
}

let serverAheadS = 0;

/** By the latest reply's Date. It is unsigned, and only fit for countdowns. */
export const serverNow = () => Date.now() / 1000 + serverAheadS;

/** @param {string} path @param {RequestInit} options */
async function request(path, options = {}, timeoutS = TIMEOUT_S) {
  let reply;
  let text;
  try {
    reply = await fetch(`${SERVER_URL}api/v1/${path}`, {
      ...options,
      cache: "no-store",
      credentials: "omit",
      redirect: "manual", // That is how login pages work, and they must not get the message.
      signal: AbortSignal.timeout(timeoutS * 1000),
    });
    text = (await reply.text()).trim();
  } catch {
    throw new NoAnswer("offline");
  }
  if (reply.status === 429 || reply.status >= 500) {
    const askedS = Number(reply.headers.get("Retry-After")) || 0;
    throw new NoAnswer("busy", Math.min(askedS, MAX_RETRY_AFTER_S));
  }
  serverAheadS = (Date.parse(reply.headers.get("Date") ?? "") - Date.now()) / 1000 || 0;
  return { status: reply.status, text, version: reply.headers.get("ETag") };
}

/** @param {{text: string}} reply @param {string} name */
function field(reply, name) {
  try {
    const value = JSON.parse(reply.text)[name];
    if (typeof value === "string") return value;
  } catch {}
  throw new NoAnswer("not_the_server");
}

/** @param {string | null} round @param {string} name */
const workerPath = (round, name) => (round ? `worker/rounds/${round}/${name}` : `worker/${name}`);

export const serverKey = async () => field(await request("server"), "public_key");

/** Whether the server says that it accepted, and what should be its signed answer. @param {Item} item */
export async function send({ message, token }) {
  const reply = await request(workerPath(message.round, PATHS[message.type]), {
    method: "POST",
    headers: { "Content-Type": "application/jose" },
    body: token,
  });
  const accepted = reply.status === 200;
  return { accepted, answer: accepted ? reply.text : field(reply, "refusal") };
}

/**
 * The status is 304 if `knownVersion` still holds.
 * @param {string} name @param {string | null} round @param {string} inquiry
 * @param {string | null} [knownVersion]
 */
export async function ask(name, round, inquiry, knownVersion) {
  const headers = new Headers({ Authorization: `Bearer ${inquiry}` });
  if (knownVersion) headers.set("If-None-Match", knownVersion);
  const timeoutS = name === "announcement" ? ANNOUNCEMENT_TIMEOUT_S : TIMEOUT_S;
  const reply = await request(workerPath(round, name), { headers }, timeoutS);
  if (reply.status === 200 || reply.status === 304) return reply;
  const isRejected = ["key_revoked", "key_unknown"].includes(field(reply, "code"));
  throw new NoAnswer(isRejected ? "key_rejected" : "not_the_server");
}
