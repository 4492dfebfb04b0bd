// Translation, with the catalogue that the server picks for the browser's languages.

/** @typedef {Record<string, string | number>} Values */

/**
 * Each English text with its translation. A plural is under its singular, with a text for each of
 * the language's plural categories. The empty key names the language.
 * @type {Map<string, any>}
 */
let catalogue = new Map();

export async function loadCatalogue() {
  try {
    const reply = await fetch(new URL("messages.json", import.meta.url));
    catalogue = new Map(Object.entries(await reply.json()));
  } catch {
    return; // English will do.
  }
  document.documentElement.lang = language();
}

/** @returns {string} */
const language = () => catalogue.get("") ?? "en";

export const isTranslated = () => language() !== "en";

/** In one pass, so that a name is never looked up or parsed. @param {string} text @param {Values} values */
function fill(text, values) {
  return text.replace(/\{(\w+)\}/g, (_whole, name) => values[name]?.toLocaleString() ?? "");
}

/** @param {string} message @param {Values} values */
export function _(message, values = {}) {
  return fill(catalogue.get(message) || message, values);
}

/** @param {string} singular @param {string} plural @param {number} count @param {Values} values */
export function ngettext(singular, plural, count, values = {}) {
  const forms = catalogue.get(singular);
  const translated = forms?.[new Intl.PluralRules(language()).select(count)] ?? forms?.other;
  return fill(translated || (count === 1 ? singular : plural), { count, ...values });
}
