// Keeps the page up to date, and says so when it cannot.

const POLL_MS = 10_000;
const PATIENCE_MS = 20_000;

let shown = null;
let answered = new Date();
let busy = false;

async function get(address) {
  const url = new URL(address, location.href);
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
  if (!response.ok) throw new Error(`It answers: ${(await response.text()).slice(0, 200)}`);
  return response.text();
}

// The small status is polled; the whole page is fetched only when that has changed.
async function refresh() {
  const status = JSON.parse(await get("api/status"));
  const state = JSON.stringify(status, (key, value) => (key === "age_seconds" ? undefined : value));
  if (state === shown) return;
  const fresh = new DOMParser().parseFromString(await get(location.href), "text/html");
  for (const part of document.querySelectorAll("[data-part]")) {
    const typing = part.querySelector("input:focus");
    if (!typing) part.replaceWith(fresh.getElementById(part.id));
  }
  document.title = fresh.title;
  document.dispatchEvent(new Event("refreshed"));
  shown = state;
}

async function poll() {
  if (busy || document.hidden) return;
  const lost = document.getElementById("lost");
  busy = true;
  try {
    await refresh();
    answered = new Date();
    lost.hidden = true;
  } catch (error) {
    const minutes = Math.max(1, Math.round((new Date() - answered) / 60_000));
    const why = error.name === "Error" ? error.message : "The daemon or the link to it is down.";
    lost.querySelector("p").textContent = `What you see is ${minutes} min old. ${why}`;
    lost.hidden = false;
    document.title = `${document.querySelector("h1").textContent}: No answer`;
    shown = null;
  } finally {
    busy = false;
  }
}

setInterval(poll, POLL_MS);
document.addEventListener("visibilitychange", poll);

// A date that is being typed changes at every key; it is sent by Enter, or on leaving the field.
let keyboard = false;
document.addEventListener("keydown", (event) => {
  keyboard = true;
  if (event.key === "Enter") event.target.form?.requestSubmit();
});
document.addEventListener("pointerdown", () => (keyboard = false));
document.addEventListener("change", ({ target }) => keyboard || target.form.requestSubmit());
document.addEventListener("focusout", ({ target }) => {
  if (target.form && target.value !== target.defaultValue && target.validity.valid) {
    target.form.requestSubmit();
  }
});
