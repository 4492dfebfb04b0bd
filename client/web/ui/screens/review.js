// A measurement, shown as exactly what will leave the phone.

import { distance, positionOf } from "../../geometry.js";
import { isRidden, KINDS } from "../../kinds.js";
import { _ } from "../../language.js";
import { denormalized } from "../../measure/fixes.js";
import { outsideM, sentPosition } from "../../measure/place.js";
import { h } from "../dom.js";
import { card, fact, hero, note, notice, text } from "../kit.js";
import * as wording from "../wording.js";

/** In place of the review, for a position too far outside the square to send. @param {Task} task @param {Measurement} taken */
export function outsideParts(task, taken) {
  const words = _(
    "You stood {length} outside it. The task takes only positions inside, and the nearest one would put the place where it is not.",
    { length: wording.length(outsideM(task, taken)) },
  );
  return hero("place", "warning", _("Outside the square"), words);
}

/** @param {Task} task @param {Measurement} taken */
export function reviewParts(task, taken) {
  const { accuracy_m, samples, ended } = taken.quality;
  const show = { stand: position, ride: value, type: value, pick: answer }[KINDS[task.kind].method];
  const { reading, remark, ifClamped } = show(task, taken);
  return [
    h("h2", { class: "headline", tabindex: -1 }, _("This is what will be sent")),
    taken.clamped && notice("warning", ifClamped),
    card(
      reading,
      note(remark),
      h("hr", {}),
      accuracy_m !== null && fact(_("GPS accuracy"), `±${wording.length(accuracy_m)}`),
      fact(_("Samples"), wording.number(samples)),
      fact(_("Time"), wording.moment(ended)),
    ),
    note(_("Your route stays on this phone. Once sent, a reading is final.")),
  ];
}

/** @param {Task} task @param {Measurement} taken */
function position(task, taken) {
  const sent = sentPosition(task, taken);
  const length = wording.length(distance(sent, positionOf(task)));
  return {
    reading: text(sent.map((degrees) => degrees.toFixed(6)).join(", "), "headline"),
    remark: _("{length} from the marker", { length }),
    ifClamped: _(
      "The GPS puts you {length} outside the square, which may be its own error. If the place is at the edge, send this nearest point inside.",
      { length: wording.length(Math.max(1, outsideM(task, taken))) },
    ),
  };
}

/** @param {Task} task @param {Measurement} taken */
function value(task, { value = 0, values, clamped }) {
  /** @param {number} amount */
  const inWords = (amount) => wording.quantity(amount, task.unit, KINDS[task.kind].digits);
  return {
    reading: text(inWords(clamped ? denormalized(task, values)[0] : value), "display"),
    remark: isRidden(task) ? _("How much the road shook the phone") : "",
    ifClamped: _(
      "You measured {value}, which is outside the task's range. Check it. If it is right, only the range's nearest end can be sent, so tell the organizer.",
      { value: inWords(value) },
    ),
  };
}

/** @param {Task} task @param {Measurement} taken */
function answer({ question = "", options = [] }, { value = 0 }) {
  return { reading: text(options[value], "headline"), remark: question, ifClamped: "" };
}
