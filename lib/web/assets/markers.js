// Draws the boats. Names are set as text, never as HTML. It is served in front of map.js.
// deno-lint-ignore-file no-unused-vars

/** The path in --page-url, which every address begins with. */
const ROOT = document.documentElement.dataset.root;
const MAX_ZOOM = 19;
const APART_PIXELS = 26;
const MAX_NAMED = 30;
const RANKS = ["moored", "under-way", "problem", "alarm", "located", "caller", "sos"];

function create(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Returns what draws a list of boats. The popup belongs to no marker, so it outlasts any regrouping. */
function boatLayer(map, words) {
  const markers = new Map();
  const popup = L.popup({ offset: [0, -4], maxHeight: 130, maxWidth: 220, autoPanPaddingTopLeft: [48, 48] });
  let named = [];
  let boats = [];

  const fillPopup = (group) => {
    const rows = group.slice(0, MAX_NAMED).map(({ imei, name, state, look }) =>
      create(
        "p",
        {},
        create("a", { href: `${ROOT}/devices/${imei}${location.search}` }, name),
        ` · ${
          { sos: words.calledHere, located: words.alarmHere, caller: `${words.hereNow} · ${state}` }[look] ?? state
        }`,
      )
    );
    const content = create("div", {}, ...rows, group.length > MAX_NAMED ? "…" : "");
    // Only opening it may move the map.
    popup.options.autoPan = !popup.isOpen();
    if (!popup.getContent()?.isEqualNode(content)) popup.setContent(content);
    popup.setLatLng(group[0].place);
  };
  const tap = (group) => {
    const bounds = L.latLngBounds(group.map(({ place }) => place));
    const apart = map.project(bounds.getNorthWest(), MAX_ZOOM).distanceTo(map.project(bounds.getSouthEast(), MAX_ZOOM));
    if (group[0].look !== "sos" && group.length > 5 && apart > 40 && map.getZoom() < MAX_ZOOM) {
      return map.fitBounds(bounds, { padding: [40, 40] });
    }
    named = group.map(keyOf);
    popup.close();
    fillPopup(group);
    popup.openOn(map);
  };
  const markerOf = (key, place) => {
    const link = create("a", { tabIndex: -1, onclick: (event) => event.preventDefault() });
    const icon = L.divIcon({ html: link, className: "boat", iconSize: [26, 26] });
    const marker = L.marker(place, { icon, keyboard: false }).addTo(map);
    marker.on("click", () => tap(marker.group)).bindTooltip(() => create("span", {}, link.ariaLabel), {
      direction: "top",
    });
    markers.set(key, marker);
    return marker;
  };

  function draw(all = boats) {
    boats = all;
    const gone = new Set(markers.keys());
    for (const group of groupsOf(boats, (place) => map.project(place))) {
      const [key, { place }] = [keyOf(group[0]), group[0]];
      gone.delete(key);
      dress((markers.get(key) ?? markerOf(key, place)).setLatLng(place), group, words);
    }
    for (const key of gone) {
      markers.get(key).remove();
      markers.delete(key);
    }
    const stillNamed = inOrder(boats.filter((boat) => named.includes(keyOf(boat))));
    if (popup.isOpen() && stillNamed.length > 0) fillPopup(stillNamed);
  }
  map.on("zoomend", () => draw());
  return draw;
}

/** A boat may have a marker of each of these, in this order. Any other boat has one marker, whatever its look. */
const PINNED = ["sos", "located", "caller"];
const keyOf = ({ imei, look }) => `${PINNED.includes(look) ? PINNED.indexOf(look) : PINNED.length} ${imei}`;

/** One order at every refresh, so that groups do not flicker. An SOS is first, so that its marker is at its place. */
const inOrder = (boats) => boats.toSorted((a, b) => keyOf(a) < keyOf(b) ? -1 : 1);

/** Gathers the boats that would overlap. Each group is a list of boats, at the place of its first. */
function groupsOf(boats, project) {
  const groups = [];
  for (const boat of inOrder(boats)) {
    const point = project(boat.place);
    const near = groups.find((group) =>
      group.point.distanceTo(point) < APART_PIXELS * (group.boats[0].look === "sos" ? 1.5 : 1)
    );
    if (near) near.boats.push(boat);
    else groups.push({ point, boats: [boat] });
  }
  return groups.map(({ boats }) => boats);
}

function dress(marker, group, words) {
  const [{ imei, name, course }] = group;
  const rank = Math.max(...group.map(({ look }) => RANKS.indexOf(look)));
  const look = RANKS[rank] === "under-way" && course === null ? "moored" : RANKS[rank];
  const calls = group.filter(({ look }) => look === "sos");
  const isOne = group.length === 1 || PINNED.includes(look);
  const link = marker.setZIndexOffset(rank * 1000).getElement().firstChild;
  marker.group = group;
  link.href = isOne ? `${ROOT}/devices/${imei}` : "#map";
  link.className = isOne ? look : `cluster ${rank > 1 ? "with-problem" : ""}`;
  link.style.rotate = isOne && (look === "under-way" || look === "caller") ? `${course ?? 0}deg` : "";
  link.textContent = calls.length > 0 ? `SOS${calls.length > 1 ? ` ${calls.length}` : ""}` : isOne ? "" : group.length;
  link.ariaLabel = calls.length > 0
    ? `${link.textContent} ${calls.map(({ name }) => name).slice(0, 4).join(", ")}`
    : isOne
    ? `${name}${look === "caller" ? `, ${words.hereNow}` : ""}`
    : words.cluster.replace("{count}", group.length);
}
