// What she types or picks on site: a number in any common notation, or one of a question's answers.

import { positionOf } from "../geometry.js";
import { isPlainlyElsewhere, normalized, qualityOf } from "./fixes.js";

const SITE_RADIUS_M = 150;

// Groups of three, or the Indian lakh and crore.
const GROUPED = /^(?:[1-9]\d{0,2}(?:G\d{3})+|[1-9]\d?(?:G\d\d)+G\d{3})$/;

/** Indoors there may be no fix, which is allowed. @param {Task} task @param {Fix} fix */
export const isOffSite = (task, fix) => isPlainlyElsewhere(fix, positionOf(task), SITE_RADIUS_M);

/**
 * A choice's value is the position of her answer, from 0.
 * @param {Task} task @param {number} value @param {Fix | null} fix @param {number} now
 * @returns {Measurement}
 */
export function measureValue(task, value, fix, now) {
  return { ...normalized(task, [value]), value, quality: qualityOf(fix ? [fix] : [], 1, now) };
}

/** Any script's digits as 0 to 9. Unicode keeps each script's in a row, from zero. @param {string} text */
export function asciiDigits(text) {
  return text.replace(/\p{Nd}/gu, (digit) => {
    const code = digit.codePointAt(0) ?? 0;
    let before = 0;
    while (/\p{Nd}/u.test(String.fromCodePoint(code - before - 1))) before++;
    return String(before % 10);
  });
}

/** With `d` for a sign that is a decimal mark everywhere, and a space for one that groups. @param {string} typed */
function plain(typed) {
  return asciiDigits(typed)
    .replace(/(?!\d)[\p{L}\p{N}]/gu, "?") // Not left to NFKC, which would turn 10² into 102.
    .replace(/\p{Cf}/gu, "")
    .normalize("NFKC")
    .replace(/[−–]/g, "-")
    .replace(/[٫·]/g, "d")
    .replace(/[٬\u0027’]/g, " ")
    .replaceAll("،", ",")
    .replaceAll("。", ".")
    .trim();
}

/**
 * Each thing that the text can mean, the smallest first. None means that it is not a number.
 * @param {string} typed
 */
export function meaningsOf(typed) {
  const [, sign, digits] = plain(typed).match(/^([+-]?)\s*(.*)$/s) ?? ["", "", ""];
  /** @type {Set<number>} */
  const meanings = new Set();
  for (const mark of ".,d") {
    const [whole, fraction = "", ...rest] = digits.split(mark);
    const isGrouped = [..."., "].some((group) => GROUPED.test(whole.replaceAll(group, "G")));
    const figures = `${whole.replace(/\D/g, "")}.${fraction}`;
    if ((isGrouped || /^\d*$/.test(whole)) && /^\d*$/.test(fraction) && !rest.length) {
      if (figures !== ".") meanings.add(Number(sign + figures));
    }
  }
  const sorted = [...meanings].sort((a, b) => Math.abs(a) - Math.abs(b));
  return sorted.every(Number.isFinite) ? sorted : [];
}
