// Keeps the page fresh by fetching it again and swapping the parts marked data-live. The search box and
// the map are not among them, so they stay as the user left them.

const EVERY_MS = 3000;
/** A tab in the background still has to show an SOS in its title. */
const HIDDEN_EVERY_MS = 15_000;
const TIMEOUT_MS = 8000;
const TYPING_PAUSE_MS = 200;

let timer;
let latest = 0;
/** A button that is replaced under a finger gets no click. */
let pressed = null;

async function refresh() {
  clearTimeout(timer);
  const attempt = ++latest;
  const page = await fetchPage();
  if (attempt !== latest) return;
  timer = setTimeout(refresh, document.hidden ? HIDDEN_EVERY_MS : EVERY_MS);
  document.getElementById("lost").hidden = Boolean(page);
  if (!page) return;
  document.title = page.title;
  announce(document.getElementById("announce"), page.getElementById("announce").dataset);
  const top = scrollY;
  for (const part of document.querySelectorAll("[data-live]")) swap(part, page.getElementById(part.id));
  if (scrollY !== top) scrollTo(scrollX, top);
  if (!document.hidden) document.dispatchEvent(new Event("refreshed"));
}

async function fetchPage() {
  try {
    // Not location.href: fetch refuses an address with a password in it.
    const address = location.origin + location.pathname + location.search;
    const response = await fetch(address, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (response.ok || response.status === 404) {
      return new DOMParser().parseFromString(await response.text(), "text/html");
    }
  } catch {
    // The caller says that the gateway is lost.
  }
}

/** A screen reader hears a new headline, and not each tick of its figures. */
function announce(region, { gist, text }) {
  if (region.dataset.gist === gist) return;
  region.dataset.gist = gist;
  region.textContent = text;
}

function swap(part, fresh) {
  const selection = getSelection();
  const isBeingCopied = !selection.isCollapsed && part.contains(selection.anchorNode);
  // Selected text must not hold back an SOS.
  if (!fresh || part.contains(pressed) || (isBeingCopied && part.id !== "headline")) return;
  for (const fold of part.querySelectorAll("details")) {
    fresh.querySelector(`#${fold.id}`)?.toggleAttribute("open", fold.open);
  }
  if (part.isEqualNode(fresh)) return;
  const focused = part.contains(document.activeElement) && selectorOf(document.activeElement);
  part.replaceWith(fresh);
  if (focused) (fresh.matches(focused) ? fresh : fresh.querySelector(focused))?.focus({ preventScroll: true });
}

function selectorOf(node) {
  if (node.id) return `#${node.id}`;
  return node.href ? `[href="${CSS.escape(node.getAttribute("href"))}"]` : `#${node.parentElement.id} > summary`;
}

function show(query, pause) {
  history.replaceState(null, "", `?${query}`);
  clearTimeout(timer);
  latest++;
  timer = setTimeout(refresh, pause);
}

document.getElementById("search")?.addEventListener("input", ({ target: { value } }) => {
  const query = new URLSearchParams(location.search);
  // A search looks at every boat.
  for (const name of ["page", "show"]) query.delete(name);
  query.set("q", value);
  show(query, TYPING_PAUSE_MS);
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-query]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(new URLSearchParams(link.search), 0);
});
for (const type of ["pointerdown", "pointerup", "pointercancel"]) {
  document.addEventListener(type, ({ target }) => pressed = type === "pointerdown" ? target.closest("button") : null);
}
document.addEventListener("visibilitychange", refresh);
timer = setTimeout(refresh, EVERY_MS);
