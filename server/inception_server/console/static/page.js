// Small helps that any page may use. Every page's forms also work without them.

// A double click would make two drafts, or two sheets of invites.
const REPEAT_MS = 2000;

/** @type {WeakMap<HTMLFormElement, number>} */
const sentAt = new WeakMap();

// The page holds this script's texts.
const { copied = "", tooLarge = "" } = document.body.dataset;

/** @param {string} selector */
const inputs = (selector) =>
  /** @type {HTMLInputElement[]} */ ([...document.querySelectorAll(selector)]);

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || !(form instanceof HTMLFormElement) || form.method !== "post")
    return;
  if (event.timeStamp - (sentAt.get(form) ?? -REPEAT_MS) < REPEAT_MS) event.preventDefault();
  else sentAt.set(form, event.timeStamp);
});

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element)) return;
  const copier = target.closest("[data-copy]");
  if (copier instanceof HTMLElement) copy(copier);
  if (target.closest("[data-print]")) window.print();
  if (!target.closest(".menu")) document.querySelector(".menu")?.removeAttribute("open");
});

document.addEventListener("keydown", ({ key, target }) => {
  if (key !== "Escape" || !(target instanceof Element)) return;
  const open = target.closest(".menu[open], .confirm[open]");
  open?.removeAttribute("open");
  open?.querySelector("summary")?.focus();
});

/** @param {HTMLElement} button */
async function copy(button) {
  const input = /** @type {HTMLInputElement} */ (
    document.getElementById(button.dataset.copy ?? "")
  );
  input.select();
  try {
    await navigator.clipboard.writeText(input.value);
  } catch {
    // Browsers offer the clipboard only over HTTPS, and a server in the field may have none.
    if (!document.execCommand("copy")) return;
  }
  const label = button.textContent;
  if (label === copied) return;
  button.textContent = copied;
  setTimeout(() => button.replaceChildren(label), 2000);
}

for (const input of inputs("[data-own-time-zone]")) {
  input.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
}

// Said here, so that she does not wait for an upload that the server must refuse.
for (const input of inputs("[data-max-bytes]")) {
  input.addEventListener("change", () => {
    const limit = Number(input.dataset.maxBytes);
    const isOver = (input.files?.[0]?.size ?? 0) > limit;
    input.setCustomValidity(isOver ? tooLarge.replace("{size}", String(limit / 1e6)) : "");
    input.reportValidity();
  });
}

// A table has its coordinates in two columns or in one, so choosing one way clears the other.
const ways = [inputs("#lat_column, #lon_column"), inputs("#position_column")];
for (const [index, way] of ways.entries()) {
  for (const select of way) {
    select.addEventListener("change", () => {
      if (select.value) for (const other of ways[1 - index]) other.value = "";
    });
  }
}
