// Keeps the page fresh by fetching it again and updating the parts marked data-live. Only what differs is touched,
// so a selection, the focus and a button under a finger all stay. acknowledge.js is served in front of this file.

const EVERY_MS = 3000;
/** A tab in the background still has to show an SOS in its title. */
const HIDDEN_EVERY_MS = 15_000;
const TIMEOUT_MS = 8000;
const TYPING_PAUSE_MS = 200;
/** The reader or this script sets these, so a refresh leaves them alone. */
const OWN_ATTRIBUTES = ["open", "aria-disabled", "tabindex"];

let timer;
let latest = 0;
let ownTitle = document.title;

async function refresh() {
  clearTimeout(timer);
  const attempt = ++latest;
  const { page, trouble } = await fetchPage();
  if (attempt !== latest) return;
  timer = setTimeout(refresh, document.hidden ? HIDDEN_EVERY_MS : EVERY_MS);
  ownTitle = page?.title ?? ownTitle;
  guardingButtons(() => {
    showTrouble(trouble);
    if (page) keepingFocus(() => updateFrom(page));
  });
  if (!page) return;
  watchHeadline();
  if (!document.hidden) document.dispatchEvent(new Event("refreshed"));
}

function refreshIn(milliseconds) {
  clearTimeout(timer);
  latest++;
  timer = setTimeout(refresh, milliseconds);
}

function updateFrom(page) {
  document.getElementById("not-taken")?.setAttribute("hidden", "");
  document.getElementById("lost").textContent = page.getElementById("lost").textContent;
  announce(document.getElementById("announce"), page.getElementById("announce").dataset);
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    // The page of a boat that has been forgotten has few parts.
    if (fresh) update(part, fresh);
    else part.hidden = true;
  }
}

/** If `change` removes the focused element, the focus goes to the one that now has its id, or else to its part of the page. */
function keepingFocus(change) {
  const focused = document.activeElement;
  const part = focused.closest("[data-live]");
  change();
  if (focused.isConnected || !part) return;
  document.getElementById(focused.id)?.focus({ preventScroll: true });
  if (document.activeElement !== document.body) return;
  part.tabIndex = -1;
  part.focus({ preventScroll: true });
}

/** `trouble` is the id of the bar that says why the page is out of date. A tab in the background has only its title. */
function showTrouble(trouble) {
  for (const id of ["lost", "locked"]) document.getElementById(id).hidden = id !== trouble;
  document.title = trouble ? `✕ ${document.getElementById(trouble).dataset.title} · ${ownTitle}` : ownTitle;
}

async function fetchPage() {
  try {
    // Not location.href: fetch refuses an address with a password in it.
    const address = location.origin + location.pathname + location.search;
    const headers = { "Page-Language": document.documentElement.lang };
    const response = await fetch(address, { headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    // After a wrong password the gateway may also ask us to wait.
    if (response.status === 401 || response.status === 429) return { trouble: "locked" };
    if (!response.ok && response.status !== 404) return { trouble: "lost" };
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    // A proxy that has lost the gateway answers with a page of its own.
    return page.getElementById("lost") ? { page } : { trouble: "lost" };
  } catch {
    return { trouble: "lost" };
  }
}

/** A screen reader hears a new headline, and not each tick of its figures. */
function announce(region, { gist, text }) {
  if (region.dataset.gist === gist) return;
  region.dataset.gist = gist;
  region.textContent = text;
}

/** Children are paired by their id, or else by their order. */
function update(node, fresh) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.data !== fresh.data) node.data = fresh.data;
    return;
  }
  for (const name of new Set([...node.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (OWN_ATTRIBUTES.includes(name) || node.getAttribute(name) === fresh.getAttribute(name)) continue;
    if (fresh.hasAttribute(name)) node.setAttribute(name, fresh.getAttribute(name));
    else node.removeAttribute(name);
  }
  const old = [...node.childNodes];
  const wanted = new Set([...fresh.children].map(({ id }) => id));
  for (const child of [...fresh.childNodes]) {
    while (old[0]?.id && !wanted.has(old[0].id)) old.shift().remove();
    const at = old.findIndex((other, index) =>
      other.nodeName === child.nodeName && other.id === child.id && (child.id || index === 0)
    );
    if (at < 0) {
      node.insertBefore(child, old[0] ?? null);
      continue;
    }
    for (const gone of old.splice(0, at)) gone.remove();
    update(old.shift(), child);
  }
  for (const gone of old) gone.remove();
}

/** Changes the address's query as it is now. The page's own links may be seconds behind that on a slow link. */
function changeQuery(changes, pause) {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of changes) {
    if (value === "") query.delete(name);
    else query.set(name, value);
  }
  history.replaceState(null, "", `?${query}`);
  // Until the refresh, this link would save the selection from before.
  document.getElementById("csv")?.setAttribute("hidden", "");
  refreshIn(pause);
}

/** A search looks at every boat, so it drops the filter of boats. It keeps the episodes' period and rule. */
function search(pause) {
  changeQuery([["q", document.getElementById("search").value], ["page", ""], ["show", ""]], pause);
}

document.getElementById("search")?.addEventListener("input", () => search(TYPING_PAUSE_MS));
document.getElementById("search")?.form.addEventListener("submit", (event) => {
  event.preventDefault();
  search(0);
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-query]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  changeQuery(new URLSearchParams(link.dataset.query), 0);
  if (link.closest("#pages")) link.closest(".card").scrollIntoView();
});

const headlineWatcher = new IntersectionObserver((entries) => {
  document.documentElement.classList.toggle("past-headline", entries.at(-1).intersectionRatio < 0.9);
}, { threshold: 0.9 });

/** The banner of an SOS shows while the `h1` is out of view. After a refresh the `h1` may be a new one. */
function watchHeadline() {
  const heading = document.querySelector("#headline h1");
  headlineWatcher.disconnect();
  if (heading) headlineWatcher.observe(heading);
}

watchHeadline();
// The bar about a tap that failed stays for long enough to be read, and goes when the gateway next answers.
document.addEventListener("tapped", ({ detail: { wasTaken } }) => {
  guardingButtons(() => document.getElementById("not-taken").hidden = wasTaken);
  refreshIn(wasTaken ? 0 : EVERY_MS);
});
document.addEventListener("visibilitychange", refresh);
timer = setTimeout(refresh, EVERY_MS);
