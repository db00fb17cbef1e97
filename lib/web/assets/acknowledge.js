// Sends Acknowledge and Undo without leaving the page, and keeps a tap from meeting a button that has only just got
// there. It is served in front of refresh.js.
// deno-lint-ignore-file no-unused-vars

const ANSWER_TIMEOUT_MS = 8000;
/** Longer than it takes to see that the page has changed, and to stop a finger. */
const SETTLE_MS = 1200;
const MOVED_PIXELS = 12;

const acknowledgeButtons = () => [...document.querySelectorAll("form[data-acknowledge=''] button")];

/** Runs `change`, which updates the page. A button that it brought or moved then takes no tap for a moment. */
function guardingButtons(change) {
  const topOf = (button) => button.getBoundingClientRect().top;
  const before = new Map(acknowledgeButtons().map((button) => [button.id, topOf(button)]));
  change();
  for (const button of acknowledgeButtons()) {
    const hasStayed = Math.abs(topOf(button) - before.get(button.id)) < MOVED_PIXELS;
    // The keyboard's focus goes with its button, wherever that moves.
    if (hasStayed || button === document.activeElement) continue;
    button.disabled = true;
    setTimeout(() => button.disabled = false, SETTLE_MS);
  }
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
  const isUndo = form.dataset.acknowledge === "undo";
  const wasTaken = await sendForm(form);
  document.getElementById("not-taken").hidden = wasTaken;
  if (wasTaken) document.dispatchEvent(new Event(isUndo ? "reopened" : "acknowledged"));
});
