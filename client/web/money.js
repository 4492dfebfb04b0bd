// Money as whole minor units, and prices worked out exactly from ε's decimal text.

import { _ } from "./language.js";
import { asciiDigits } from "./measure/number.js";

export const MAX_PRICE_MINOR = 10 ** 9;

// ε has at most twelve decimal places.
export const SCALE = 10n ** 12n;

/** ε times `SCALE`. @param {string} epsilon */
export function scaled(epsilon) {
  const [whole, decimals = ""] = epsilon.split(".");
  return BigInt(whole + decimals.padEnd(12, "0"));
}

/** What a bid asks for at this ε, times `SCALE`. @param {Offer} offer @param {string} epsilon */
export const virtualPrice = (offer, epsilon) =>
  BigInt(offer.sensing_price_minor) * SCALE + BigInt(offer.privacy_price_minor) * scaled(epsilon);

/**
 * The price per unit of ε. It is rounded down, so that at the bound she asks no more.
 * @param {number} worthMinor @param {string} bound
 */
export const privacyPrice = (worthMinor, bound) =>
  scaled(bound) ? Number((BigInt(worthMinor) * SCALE) / scaled(bound)) : 0;

/** The most that a price per unit of ε can come to. @param {number} priceMinor @param {string} bound */
export const privacyWorth = (priceMinor, bound) =>
  Number((BigInt(priceMinor) * scaled(bound) + SCALE - 1n) / SCALE);

/** `over_cap` loses at any ε, and `may_pass_cap` if ε turns out high. @param {Announcement} terms @param {Offer} offer */
export function capRisk(terms, offer) {
  if (virtualPrice(offer, terms.epsilon_bound) <= BigInt(terms.max_payment_minor) * SCALE) {
    return null;
  }
  return offer.sensing_price_minor >= terms.max_payment_minor ? "over_cap" : "may_pass_cap";
}

/** The form that `parseAmount` always takes back. @param {number} minor @param {Currency} currency */
export const decimal = (minor, { digits }) => (minor / 10 ** digits).toFixed(digits);

/** @param {Currency} currency @param {Intl.NumberFormatOptions} options */
export function currencyFormat({ code, digits }, options = {}) {
  const places = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return new Intl.NumberFormat([], { style: "currency", currency: code, ...places, ...options });
}

/**
 * Minor units from what she typed, with a decimal point or comma, or else what is wrong with it.
 * @param {string} typed @param {Currency} currency @returns {number | string}
 */
export function parseAmount(typed, currency) {
  const parts = currencyFormat(currency, { currencyDisplay: "narrowSymbol" }).formatToParts(1);
  const symbol = parts.find((part) => part.type === "currency")?.value ?? "";
  let text = asciiDigits(typed).replace("\u066b", ".").trim().toUpperCase();
  for (const name of [currency.code, symbol.toUpperCase()]) {
    if (text.startsWith(name) && text[name.length] !== ".") text = text.slice(name.length).trim();
    else if (text.endsWith(name)) text = text.slice(0, -name.length).trim();
  }
  const [, whole = "", decimals = ""] = text.match(/^(\d{0,12})(?:[.,](\d*))?$/) ?? [];
  // "1,000" must not pass for one euro, so spare zeros are refused too.
  if (!(whole || decimals) || decimals.length > currency.digits) {
    const example = decimal(1250, currency);
    return _("Write an amount like {example}, with no thousands mark.", { example });
  }
  const minor = Number(whole + decimals.padEnd(currency.digits, "0"));
  if (!/^(?!0+,)\d{1,3},\d{3}$/.test(text)) return minor;
  return _(
    "This can be read in two ways. Write {large} if you mean the large amount, or {small} for the small one.",
    { large: String(Number(whole + decimals)), small: decimal(minor, currency) },
  );
}
