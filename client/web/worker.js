// What a worker can see and do. Each action is stored, signed and in the outbox when it resolves.

import { sign } from "./outbox.js";
import { Round } from "./rounds.js";
import { newId, payloadOf } from "./signing.js";
import * as storage from "./storage.js";

export const MAX_BUNDLE_TASKS = 1000;
export const MAX_TEXT_CHARS = 200;

/** What is stored, as of the last `load`. Both are oldest first. */
export const state = {
  /** @type {Membership[]} */ memberships: [],
  /** @type {Round[]} */ rounds: [],
};

/** @type {Map<string, Announcement>} */
const announcements = new Map();

async function read() {
  const memberships = await storage.memberships();
  const rounds = [];
  for (const membership of memberships) {
    for (const id of Object.keys(membership.rounds)) {
      const key = `${membership.id} ${id}`;
      const terms =
        announcements.get(key) ?? payloadOf((await storage.announcement(membership.id, id)) ?? "");
      announcements.set(key, terms);
      const round = new Round(membership, id, terms);
      await round.checkReceipt();
      rounds.push(round);
    }
  }
  Object.assign(state, { memberships, rounds });
}

let reading = Promise.resolve();
let isQueued = false;

/** One read at a time, so that an older one never overwrites a newer. */
export function load() {
  const next = () => {
    isQueued = false;
    return read();
  };
  if (!isQueued) reading = reading.then(next, next);
  isQueued = true;
  return reading;
}

/** @param {Route} route */
export const membershipAt = (route) => state.memberships.find(({ id }) => id === route.membership);

/** @param {Route} route */
export const roundAt = (route) =>
  state.rounds.find((each) => each.id === route.round && each.membership.id === route.membership);

/** @param {Membership} membership */
export const campaignName = ({ feed, invite }) =>
  feed?.campaign_name || invite.name || location.hostname;

/** @param {Membership} membership */
export const hasLeft = ({ outbox }) =>
  outbox.some((item) => item.message.type === "departure" && !item.refusal);

/** @param {Membership} membership */
export function detailsOf(membership) {
  const sent = membership.outbox.filter((item) => !item.message.round && !item.refusal);
  const { name = "", payout_address = "" } = Object.assign({}, ...sent.map((it) => it.message));
  return { name, payout: payout_address };
}

/** @param {Invite} invite */
export const hasJoined = ({ key, token }) =>
  state.memberships.some(
    ({ invite, outbox }) => invite.key === key && invite.token === token && !outbox[0].refusal,
  );

/** @param {string} name @param {string} payout */
function detailFields(name, payout) {
  // Half of an emoji, as a cut leaves it, is valid in a string but not on the server.
  /** @param {string} text */
  const tidy = (text) => text.replace(/[\s\p{Cc}\p{Cs}]+/gu, " ").trim();
  return { name: tidy(name), payout_address: tidy(payout) };
}

/** Opening the same invite twice joins once. @param {Invite} invite @param {string} name @param {string} payout */
export async function join(invite, name, payout) {
  await load();
  if (hasJoined(invite)) return;
  const id = newId();
  const { publicKey } = await storage.createIdentity(id);
  const fields = { ...detailFields(name, payout), invite: invite.token, public_key: publicKey };
  const outbox = [await sign({ id, invite }, "enrolment", null, fields)];
  const joined = Date.now();
  await storage.add({ id, invite, joined, outbox, needsUpdate: [], rounds: {}, drafts: {} });
}

/** @param {Membership} membership @param {string} type @param {string | null} round */
async function put(membership, type, round, fields = {}) {
  const item = await sign(membership, type, round, fields);
  await storage.change(membership.id, ({ outbox }) => outbox.push(item));
}

/**
 * A new phone does not know the details that she gave before, so a field that was empty and still is
 * stays out of the message, and the server keeps its own.
 * @param {Membership} membership @param {string} name @param {string} payout
 */
export function changeDetails(membership, name, payout) {
  const [before, fields] = [detailsOf(membership), detailFields(name, payout)];
  return put(membership, "details", null, {
    ...((fields.name || before.name) && { name: fields.name }),
    ...((fields.payout_address || before.payout) && { payout_address: fields.payout_address }),
  });
}

/** @param {Membership} membership */
export const leave = (membership) => put(membership, "departure", null);

/** Place her bid, or replace it. @param {Round} round @param {Offer} offer */
export async function bid(round, offer) {
  const item = await sign(round.membership, "bid", round.id, { offer });
  await storage.change(round.membership.id, ({ outbox, drafts }) => {
    outbox.push(item);
    delete drafts[round.id]?.bundle;
  });
}

/** @param {Round} round */
export const withdraw = (round) => put(round.membership, "withdrawal", round.id);

/** @param {Round} round @param {(draft: Draft) => unknown} edit */
export function changeDraft(round, edit) {
  return storage.change(round.membership.id, ({ drafts }) => {
    drafts[round.id] ??= {};
    edit(drafts[round.id]);
  });
}

/** All or none. Of two tabs that send the same task, the first counts. @param {Round} round @param {Item[]} items */
function putDeliveries(round, items) {
  return storage.change(round.membership.id, ({ outbox, drafts }) => {
    for (const item of items) {
      const { task = 0 } = item.message;
      const earlier = outbox.filter((it) => it.message.round === round.id && !it.refusal);
      if (!earlier.some(({ message }) => message.task === task)) outbox.push(item);
      delete drafts[round.id]?.measured?.[task];
    }
  });
}

/**
 * A browser cannot see mock locations. Where they are barred its readings are marked as mock, and
 * the server refuses them.
 * @param {Round} round @param {number} task @param {Measurement} taken
 */
export async function deliver(round, task, { values, quality }) {
  const fields = { task, values, quality: { ...quality, mock: !round.terms.allow_mock } };
  await putDeliveries(round, [await sign(round.membership, "reading", round.id, fields)]);
}

/** The questions asked at the task get the same reason. @param {Round} round @param {number} task @param {SkipReason} reason */
export async function skip(round, task, reason) {
  /** @param {number} id */
  const signed = (id) => sign(round.membership, "skip", round.id, { task: id, reason });
  await putDeliveries(round, await Promise.all(round.leftAt(task).map(signed)));
}
