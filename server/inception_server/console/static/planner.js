// The planner's figures follow her typing. The server works them out, with the round's own rule.

// Long enough to let "25" be typed without a plan for "2".
const PAUSE_MS = 150;

const form = document.getElementById("plan");
const slider = document.getElementById("epsilon-slider");
const ticker = document.getElementById("ticker");
let timer = null;
let asking = null;

async function update() {
  asking?.abort();
  const mine = (asking = new AbortController());
  const values = new URLSearchParams(new FormData(form));
  values.delete("csrf_token");
  try {
    const reply = await fetch(`${form.dataset.view}?${values}`, { signal: mine.signal });
    const parts = new DOMParser().parseFromString(await reply.text(), "text/html");
    for (const id of ["plan_view", "backwards"]) {
      document.getElementById(id).replaceChildren(...parts.getElementById(id).childNodes);
    }
    summarize();
  } catch {
    if (mine.signal.aborted) return;
    const textContent = "The figures cannot be updated: the server is out of reach, or you are signed out.";
    const notice = Object.assign(document.createElement("p"), { className: "alert alert-danger", textContent });
    document.getElementById("plan_view").replaceChildren(notice);
    document.getElementById("backwards").replaceChildren();
    ticker.textContent = textContent;
  }
}

function summarize() {
  ticker.textContent = form.querySelector("[data-ticker]")?.dataset.ticker ?? "";
}

function changed(source) {
  if (source === slider) form.elements.epsilon.value = slider.value;
  else slider.value = form.elements.epsilon.value;
  clearTimeout(timer);
  timer = setTimeout(update, PAUSE_MS);
}

form.addEventListener("input", (event) => changed(event.target));

form.addEventListener("click", (event) => {
  const { field, value } = event.target.dataset;
  if (!field) return;
  const input = form.elements[field];
  input.value = value;
  input.focus({ preventScroll: true }); // The button that had the focus is about to go.
  changed(input);
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.id === "update") event.preventDefault();
});

slider.value = form.elements.epsilon.value;
summarize();
