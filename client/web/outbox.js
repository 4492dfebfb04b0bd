// Her signed messages, sent in order until the server has signed an answer to each.
//
// Nothing is deleted on an answer. What was acknowledged is her evidence, and what was refused can
// be sent again.

import { send } from "./connection.js";
import { digest, newId, open, seal, Untrusted } from "./signing.js";
import { change, identity } from "./storage.js";

/**
 * @param {Pick<Membership, "id" | "invite">} membership
 * @param {string} type @param {string | null} round @param {object} fields
 * @returns {Promise<Item>}
 */
export async function sign(membership, type, round, fields = {}) {
  const server = membership.invite.key;
  const message = { type, server, round, id: newId(), time: Date.now() / 1000, ...fields };
  return { message, token: await seal(message, await identity(membership.id)), status: "waiting" };
}

/** @param {Item} item */
export const isOffer = (item) => ["bid", "withdrawal"].includes(item.message.type);

/** @param {Membership} membership @param {Item} item @param {Partial<Item>} changes */
export function amend(membership, item, changes) {
  return change(membership.id, ({ outbox }) => {
    Object.assign(outbox.find((each) => each.token === item.token) ?? {}, changes);
  });
}

/** @type {Partial<Item>} */
export const AGAIN = { status: "waiting", answer: undefined, refusal: undefined, dismissed: false };

/** One at a time, so that a later bid cannot overtake an earlier one. @param {Membership} membership */
export async function drain(membership) {
  for (const item of membership.outbox) {
    if (item.status !== "waiting" && !item.inDoubt) continue;
    const { accepted, answer } = await send(item);
    const type = accepted ? "acknowledgement" : "refusal";
    const signed = await open(answer, type, membership.serverKey ?? "", item.message.round);
    if (signed.digest !== (await digest(item.token))) throw new Untrusted(type);
    /** @type {Partial<Item>} */
    const outcome = accepted
      ? { status: "acknowledged", answer }
      : { status: "refused", answer, refusal: { code: signed.code, reason: signed.reason } };
    // The first acknowledgement stays her evidence, whatever is said now.
    const changes = item.inDoubt ? { inDoubt: false } : outcome;
    await amend(membership, item, changes);
    Object.assign(item, changes);
  }
}

/** Her last word on each bid, on each task and on her details. @param {Item[]} items */
function lastWords(items) {
  /** @param {Item} item */
  const subject = (item) => {
    const { round, task, type } = item.message;
    return `${round} ${task ?? (isOffer(item) ? "offer" : type)}`;
  };
  return [...new Map(items.map((item) => [subject(item), item])).values()];
}

/** A restored server may lack what it has acknowledged. @param {Membership} membership */
export function resendAfterRestore({ outbox, rounds }) {
  const open = outbox.filter(({ message }) => !rounds[message.round ?? ""]?.receipt);
  for (const item of lastWords(open.filter((each) => each.status === "acknowledged"))) {
    item.inDoubt = true;
  }
}

/** Whether the round did when the server signed this. @param {Standing} standing */
export function takesReadings({ phase, schedule, time }) {
  if (phase === "settling") return schedule.decide_by === null && time < schedule.sending_ends;
  return phase === "sensing";
}

/**
 * Queue again what was refused as too late, if the round now takes it.
 * @param {Membership} membership @param {Standing} standing
 */
export function resendIfReopened({ outbox }, standing) {
  if (standing.phase !== "bidding" && !takesReadings(standing)) return;
  const tooLate = standing.phase === "bidding" ? "bidding_closed" : "sensing_closed";
  for (const item of lastWords(outbox.filter(({ message }) => message.round === standing.round))) {
    if (item.refusal?.code === tooLate) Object.assign(item, AGAIN);
  }
}
