// Keeps the page fresh by fetching it again and swapping the parts marked data-live. The search box and
// the map are not among them, so they stay as the user left them.

const EVERY_MS = 3000;
const TIMEOUT_MS = 8000;
const TYPING_PAUSE_MS = 200;

let timer;
let latest = 0;

async function refresh() {
  clearTimeout(timer);
  const attempt = ++latest;
  const page = document.hidden ? undefined : await fetchPage();
  if (attempt !== latest) return;
  timer = setTimeout(refresh, EVERY_MS);
  if (document.hidden) return;
  document.getElementById("lost").hidden = Boolean(page);
  if (!page) return;
  for (const part of document.querySelectorAll("[data-live]")) swap(part, page.getElementById(part.id));
  document.dispatchEvent(new Event("refreshed"));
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

function swap(part, fresh) {
  const selection = getSelection();
  const isBeingCopied = !selection.isCollapsed && part.contains(selection.anchorNode);
  if (!fresh || isBeingCopied || part.isEqualNode(fresh)) return;
  const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
  part.replaceWith(fresh);
  if (focused) fresh.querySelector(`[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
}

document.getElementById("search")?.addEventListener("input", ({ target: { value } }) => {
  const query = new URLSearchParams(location.search);
  query.delete("page");
  query.set("q", value);
  history.replaceState(null, "", `?${query}`);
  clearTimeout(timer);
  timer = setTimeout(refresh, TYPING_PAUSE_MS);
});
document.addEventListener("visibilitychange", refresh);
timer = setTimeout(refresh, EVERY_MS);
