// Deadlines as an iCalendar file (RFC 5545).

const MAX_LINE_BYTES = 75;

/** @param {number} unixS */
const stamp = (unixS) => new Date(unixS * 1000).toISOString().replace(/[-:]|\.\d+/g, "");

/** @param {string} text */
const escaped = (text) => text.replace(/[\\;,]/g, "\\$&").replace(/\p{Cc}+/gu, "\\n");

/** @param {string} line */
function folded(line) {
  let [text, used] = ["", 0];
  for (const character of line) {
    const bytes = new TextEncoder().encode(character).length;
    if (used + bytes > MAX_LINE_BYTES) [text, used] = [`${text}\r\n `, 1];
    [text, used] = [text + character, used + bytes];
  }
  return `${text}\r\n`;
}

/**
 * Each has a reminder an hour before. Added again after it has moved, it replaces the old one.
 * @param {{id: string, time: number, title: string}[]} deadlines @param {string} url @param {number} now
 */
export function calendar(deadlines, url, now) {
  const events = deadlines.flatMap(({ id, time, title }) => [
    "BEGIN:VEVENT",
    `UID:${id}`,
    `DTSTAMP:${stamp(now)}`,
    `SEQUENCE:${Math.floor(now / 60)}`,
    `DTSTART:${stamp(time)}`,
    `SUMMARY:${escaped(title)}`,
    `URL:${url}`,
    ...["BEGIN:VALARM", "ACTION:DISPLAY", `DESCRIPTION:${escaped(title)}`, "TRIGGER:-PT1H"],
    ...["END:VALARM", "END:VEVENT"],
  ]);
  const head = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//INCEPTION//Worker//EN"];
  return [...head, ...events, "END:VCALENDAR"].map(folded).join("");
}
