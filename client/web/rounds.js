// The page's view of a round, from the server's signed messages and the worker's own.

import { isOffer, takesReadings } from "./outbox.js";
import { checkReceipt, lossOf } from "./receipts.js";
import { payloadOf } from "./signing.js";

/** @param {Item[]} items */
const tasksOf = (items) => items.flatMap(({ message }) => message.task ?? []);

export class Round {
  /** @type {import("./receipts.js").Verdict | null} */
  verdict = null;

  /** @param {Membership} membership @param {string} id @param {Announcement} terms */
  constructor(membership, id, terms) {
    const stored = membership.rounds[id];
    this.membership = membership;
    this.id = id;
    this.terms = terms;
    this.stored = stored;
    this.standing = stored.standing;
    this.schedule = stored.standing.schedule;
    this.name = stored.standing.name ?? terms.name;
    this.draft = membership.drafts[id] ?? {};
    this.isVolunteer = terms.max_payment_minor === 0;
    this.takesReadings = takesReadings(stored.standing);
    /** @type {Award | null} */
    this.award = stored.award ? payloadOf(stored.award) : null;
    /** @type {Correction[]} */
    this.corrections = stored.corrections.map(payloadOf);

    this.sent = membership.outbox.filter(({ message }) => message.round === id);
    this.waiting = this.sent.filter((item) => item.status === "waiting");
    this.acknowledged = this.sent.filter((item) => item.status === "acknowledged");
    const last = this.sent.filter((item) => isOffer(item) && item.status !== "refused").at(-1);
    /** Her bid as it will stand once the outbox has drained. */
    this.offer = last ? (last.message.offer ?? null) : this.standing.offer;
    /** Her bid came from her old phone, is sealed from this one, and has not been replaced. */
    this.bidElsewhere = this.standing.bid_elsewhere && !last;
    /** The tasks whose readings or skips the server has. */
    this.delivered = new Set([...tasksOf(this.acknowledged), ...this.standing.delivered]);
    const done = new Set([...this.delivered, ...tasksOf(this.waiting)]);
    /** Those that she was hired for, with nothing delivered or on its way. */
    this.undelivered = new Set(this.award?.tasks.filter((task) => !done.has(task)));
  }

  async checkReceipt() {
    const { award, stored, acknowledged } = this;
    if (!stored.receipt || !award) return;
    // The server's copy of her bid counts only if she placed it from another phone.
    const offer = acknowledged.filter(isOffer).at(-1)?.message.offer ?? award.offer;
    const read = tasksOf(acknowledged.filter(({ message }) => message.type === "reading"));
    const skipped = [...tasksOf(acknowledged), ...this.standing.skipped];
    this.verdict = await checkReceipt(
      stored.receipt,
      this.membership.serverKey ?? "",
      this.terms,
      award,
      offer,
      this.delivered,
      new Set(skipped.filter((task) => !read.includes(task))),
    );
  }

  /** @param {number} id */
  task(id) {
    return this.terms.tasks[id - 1];
  }

  /**
   * The places to go to for these tasks. A question asked at another of them is part of that visit.
   * @param {number[]} ids
   */
  visits(ids) {
    const among = new Set(ids);
    return ids.map((id) => this.task(id)).filter((task) => !among.has(task.asked_at ?? 0));
  }

  /** These tasks, each followed by the questions that are asked at it. @param {number[]} ids */
  withQuestions(ids) {
    const questions = questionsOf(this.terms);
    return [...new Set(ids.flatMap((id) => [id, ...(questions.get(id) ?? [])]))];
  }

  /** What is still to do on the visit to a task. @param {number} id */
  leftAt(id) {
    return this.withQuestions([id]).filter((each) => this.undelivered.has(each));
  }

  /** `closed`: bidding ended, and no bid of hers was in it. */
  get stage() {
    const { phase } = this.standing;
    if (this.verdict) return "receipt";
    if (phase === "cancelled") return "cancelled";
    const hasBid = this.offer !== null || this.bidElsewhere;
    if (phase === "bidding") return hasBid ? "bid" : "open";
    if (!this.award) {
      if (hasBid && phase === "awarding") return "awarding";
      return this.bidElsewhere ? "lost" : "closed"; // A winner's bid is unsealed.
    }
    if (!this.award.won) return "lost";
    return phase === "sensing" && this.undelivered.size ? "working" : "settling";
  }

  get isOver() {
    return ["closed", "lost", "receipt", "cancelled"].includes(this.stage);
  }

  get isAllDelivered() {
    return this.award?.tasks.every((task) => this.delivered.has(task)) ?? false;
  }

  /** Her receipt, if it passed every check. */
  get verified() {
    return this.verdict && !this.verdict.failed.length ? this.verdict.receipt : null;
  }

  get earnedMinor() {
    const corrected = this.corrections.reduce((sum, each) => sum + each.amount_minor, 0);
    return Math.max(0, (this.verified?.payment_minor ?? 0) + corrected);
  }

  /** How many of her tasks came after the round had closed. */
  get late() {
    const refused = tasksOf(this.sent.filter((item) => item.refusal?.code === "sensing_closed"));
    const late = new Set([...refused, ...this.standing.late]);
    return [...late].filter((task) => !this.delivered.has(task)).length;
  }

  /** Privacy spent. A receipt that fails a check is taken to have cost all that it could. */
  get loss() {
    const admitted = this.verdict?.receipt ? lossOf(this.verdict.receipt) : 0;
    if (this.verified || !this.verdict) return admitted;
    return Math.max(admitted, Number(this.terms.epsilon_bound) * this.delivered.size);
  }

  /** The most that her bid, or her work in hand, can add to that. */
  get lossAtStake() {
    const tasks = this.isOver ? [] : ((this.award ?? this.offer)?.tasks ?? []);
    return Number(this.terms.epsilon_bound) * tasks.length;
  }
}

/** @type {WeakMap<Announcement, Map<number, number[]>>} */
const knownQuestions = new WeakMap();

/** The questions that are asked at each task. @param {Announcement} terms */
function questionsOf(terms) {
  let questions = knownQuestions.get(terms);
  if (!questions) {
    questions = new Map();
    for (const { id, asked_at: at } of terms.tasks) {
      if (at) questions.set(at, [...(questions.get(at) ?? []), id]);
    }
    knownQuestions.set(terms, questions);
  }
  return questions;
}
