// The planner's figures follow her typing. The server works them out, with the round's own rule.

// Long enough to let "25" be typed without a plan for "2".
const PAUSE_MS = 150;

const NOT_PLANNED = ["csrf_token", "contact", "instructions"];

const form = /** @type {HTMLFormElement} */ (document.getElementById("plan"));
const view = /** @type {HTMLElement} */ (document.getElementById("plan_view"));
const ticker = /** @type {HTMLElement} */ (document.getElementById("ticker"));
let timer = 0;
let asking = new AbortController();

/** @param {string} name */
function inputs(name) {
  return [...form.querySelectorAll("input")].filter((input) => input.name === name);
}

/**
 * @param {string} name
 * @param {string} value
 */
function put(name, value) {
  for (const input of inputs(name)) {
    if (input.type === "radio" || input.type === "checkbox") input.checked = input.value === value;
    else input.value = value;
  }
}

async function update() {
  const mine = asking;
  const values = new URLSearchParams();
  new FormData(form).forEach((value, name) => {
    if (!NOT_PLANNED.includes(name)) values.append(name, String(value));
  });
  try {
    const reply = await fetch(`${form.dataset.view}?${values}`, { signal: mine.signal });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    show(/** @type {HTMLElement} */ (page.getElementById("plan_view")));
  } catch {
    if (mine.signal.aborted) return;
    const notice = document.createElement("p");
    notice.className = "alert alert-danger";
    notice.textContent =
      "The figures cannot be updated: the server is out of reach, or you are signed out.";
    view.replaceChildren(notice);
    ticker.textContent = notice.textContent;
  }
}

/** @param {HTMLElement} fresh */
function show(fresh) {
  fresh.querySelector("details")?.toggleAttribute("open", !!view.querySelector("details[open]"));
  view.replaceChildren(...fresh.childNodes);
  const { proposed } = fresh.dataset;
  const [tolerance] = inputs("tolerance");
  if (proposed) {
    tolerance.placeholder = proposed;
    // She may have emptied the field only to type another figure.
    if (tolerance.value || tolerance !== document.activeElement) {
      put("tolerance", proposed);
      put("proposed", proposed);
    }
  }
  summarize();
}

function summarize() {
  ticker.textContent = view.querySelector("[data-ticker]")?.getAttribute("data-ticker") ?? "";
}

/** Answers show once their question is typed, and so does room for one more question. */
function showQuestions() {
  let isNext = true;
  for (const block of form.querySelectorAll(".question")) {
    const [question, answers] = block.querySelectorAll("input");
    block.toggleAttribute("hidden", !(isNext || question.value));
    answers.closest(".field")?.toggleAttribute("hidden", !question.value);
    isNext = !!question.value;
  }
}

function changed() {
  asking.abort(); // A late answer must not overwrite what she has typed since.
  asking = new AbortController();
  clearTimeout(timer);
  timer = window.setTimeout(update, PAUSE_MS);
}

form.addEventListener("input", (event) => {
  const { name, value } = /** @type {HTMLInputElement} */ (event.target);
  if (name === "tolerance") put("proposed", "");
  if (name === "privacy") put("epsilon", "");
  if (name === "epsilon") put("privacy", value ? "" : inputs("privacy")[0].value);
  showQuestions();
  changed();
});

form.addEventListener("submit", (event) => {
  const button = /** @type {HTMLButtonElement | null} */ (event.submitter);
  if (button?.name === "save") return;
  event.preventDefault();
  if (button?.name !== "fix") return;
  const values = [...new URLSearchParams(button.value)];
  for (const [name, value] of values) put(name, value);
  const [first] = inputs(values[0][0]);
  first.closest("details")?.setAttribute("open", "");
  first.focus({ preventScroll: true }); // The button that had the focus is about to go.
  changed();
});

// A browser cannot point at a bad value in a closed section.
form.addEventListener(
  "invalid",
  (event) => /** @type {Element} */ (event.target).closest("details")?.setAttribute("open", ""),
  true,
);

showQuestions();
summarize();
