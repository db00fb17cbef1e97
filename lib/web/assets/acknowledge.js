// Sends Acknowledge and Undo without leaving the page, and keeps a tap from meeting a button that has only just got
// there. It is served in front of refresh.js.
// deno-lint-ignore-file no-unused-vars

const ANSWER_TIMEOUT_MS = 8000;
/** Longer than it takes to see that the page has changed, and to stop a finger. */
const GUARD_MS = 1200;
const MOVED_PIXELS = 12;

const guardTimers = new WeakMap();

/** Runs `change`, which updates the page. A button that it brought, moved or gave another job takes no tap for a moment. */
function guardingButtons(change) {
  const buttons = () => [...document.querySelectorAll("form[data-acknowledge] button")];
  const nameOf = (button) => `${button.id} ${button.form.dataset.acknowledge}`;
  const topOf = (button) => button.getBoundingClientRect().top;
  const before = new Map(buttons().map((button) => [nameOf(button), topOf(button)]));
  change();
  for (const button of buttons()) {
    const hasStayed = Math.abs(topOf(button) - before.get(nameOf(button))) < MOVED_PIXELS;
    if (!hasStayed) guard(button);
  }
}

/** A button that is really disabled would lose the keyboard's focus. */
function guard(button) {
  button.ariaDisabled = "true";
  clearTimeout(guardTimers.get(button));
  guardTimers.set(button, setTimeout(() => button.ariaDisabled = null, GUARD_MS));
}

/** Whether the gateway took it. The gateway answers such a form with a redirect, which is not followed. */
async function sendForm(form) {
  try {
    const request = { method: "POST", redirect: "manual", signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS) };
    const response = await fetch(location.origin + form.getAttribute("action"), request);
    return response.type === "opaqueredirect";
  } catch {
    return false;
  }
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.hasAttribute("data-acknowledge")) return;
  event.preventDefault();
  if (form.querySelector("button").ariaDisabled) return;
  document.dispatchEvent(new CustomEvent("tapped", { detail: { wasTaken: await sendForm(form) } }));
});
