// Saying why a task cannot be measured.

import { isPosition } from "../../kinds.js";
import { _ } from "../../language.js";
import { skip } from "../../worker.js";
import { button } from "../kit.js";
import { confirm, dismiss, send, showSheet } from "../shell.js";
import { skipReason } from "../wording.js";

/** @import { Round } from "../../rounds.js" */

/** @type {SkipReason[]} */
const REASONS = ["not_there", "outside_square", "no_access", "no_signal"];

/** @param {Round} round @param {Task} task */
export function wayOut(round, task) {
  const reasons = REASONS.filter((reason) => reason !== "outside_square" || isPosition(task));
  const ask = () =>
    showSheet(_("What is in the way?"), () => [
      reasons.map((reason) =>
        button(skipReason(reason), () => confirmSkip(round, task, reason), "tonal"),
      ),
      button(_("Not now"), dismiss, "plain"),
    ]);
  return button(_("I can't measure it"), ask, "plain");
}

/** @param {Round} round @param {Task} task @param {SkipReason} reason */
export function skipButton(round, task, reason, look = "tonal") {
  const label = _("Report: {reason}", { reason: skipReason(reason) });
  return button(label, () => confirmSkip(round, task, reason), look);
}

/** @param {Round} round @param {Task} task @param {SkipReason} reason */
function confirmSkip(round, task, reason) {
  const words = _(
    "This counts as delivered, just like a reading, and it is final.\n\nThe organizer learns that you gave this reason here, with no noise to hide it. Your position is not sent. If most who went give a reason, the results say so.\n\nIf you give reasons for over a quarter of your tasks where most others could measure, the organizer may check your work and turn it down.",
  );
  const sendIt = () => send(() => skip(round, task.id, reason));
  confirm(skipReason(reason), [words], _("Send this reason"), sendIt, "filled");
}
