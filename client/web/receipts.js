// Check a receipt against what the server committed to before she did the work.

import { SCALE, scaled, virtualPrice } from "./money.js";
import { open, sha256 } from "./signing.js";

// A delivery may go to review if she skipped more than this share of her tasks.
const MAX_DOUBTED_SKIP_SHARE = 0.25;

/** @param {...(string | number | null)} parts */
export async function commit(...parts) {
  const bytes = new Uint8Array(await sha256(["inception-v1", ...parts].join("|")));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * `receipt` is null if its signature fails, and then nothing else was checked.
 * @typedef {{receipt: Receipt | null, passed: string[], failed: string[]}} Verdict
 */

/**
 * `offer` and `delivered` are her own record. `delivered` includes the tasks that she `skipped`.
 * @param {string} token @param {string} serverKey @param {Announcement} terms @param {Award} award
 * @param {Offer} offer @param {Set<number>} delivered @param {Set<number>} skipped
 * @returns {Promise<Verdict>}
 */
export async function checkReceipt(token, serverKey, terms, award, offer, delivered, skipped) {
  /** @type {Receipt | null} */
  const receipt = await open(token, "receipt", serverKey, terms.round).catch(() => null);
  if (receipt?.worker !== award.worker || !isWellFormed(receipt)) {
    return { receipt: null, passed: [], failed: ["signature"] };
  }
  const { round, epsilon, awarded_minor: awarded } = receipt;
  const isComplete = award.tasks.every((task) => delivered.has(task));
  const mayBeDoubted = skipped.size > MAX_DOUBTED_SKIP_SHARE * award.tasks.length;
  const isPaid = ["complete", "accepted"].includes(receipt.delivery);
  const isOwed = isPaid || (isComplete && !mayBeDoubted);
  const isDenied = receipt.delivery === "none" && delivered.size > 0;
  const outcomes = Object.entries({
    signature: true,
    epsilon_commitment:
      terms.epsilon_commitment === (await commit("epsilon", round, epsilon, receipt.epsilon_salt)),
    epsilon_bound: scaled(epsilon) <= scaled(terms.epsilon_bound),
    loss: receipt.losses.every((loss) => loss.epsilon >= 0 && loss.epsilon <= Number(epsilon)),
    payment_commitment:
      award.payment_commitment === (await commit("payment", round, awarded, receipt.payment_salt)),
    covers_bid: BigInt(awarded) * SCALE >= virtualPrice(offer, epsilon),
    paid_in_full: !isDenied && receipt.payment_minor === (isOwed ? awarded : 0),
  });
  /** @param {boolean} wanted */
  const checks = (wanted) => outcomes.filter(([, holds]) => holds === wanted).map(([name]) => name);
  return { receipt, passed: checks(true), failed: checks(false) };
}

/** @param {Receipt} receipt */
function isWellFormed({ epsilon, awarded_minor, payment_minor, losses }) {
  return (
    typeof epsilon === "string" &&
    /^\d{1,12}(\.\d{1,12})?$/.test(epsilon) &&
    [awarded_minor, payment_minor].every(Number.isSafeInteger) &&
    Array.isArray(losses) &&
    losses.every((loss) => Number.isFinite(loss?.epsilon))
  );
}

/** What all her readings cost her in privacy. @param {Receipt} receipt */
export const lossOf = (receipt) => receipt.losses.reduce((sum, loss) => sum + loss.epsilon, 0);
