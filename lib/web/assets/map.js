// Draws the boats and the zones. Names are set as text, never as HTML.

const VENICE = [45.435, 12.338];
const MAX_ZOOM = 19;
const APART_PIXELS = 26;
const MAX_NAMED = 30;
const RANKS = ["moored", "under-way", "problem", "alarm", "sos"];

const element = document.getElementById("map");
const words = JSON.parse(element?.dataset.words ?? "{}");

function create(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const fetchJson = (path) => fetch(location.origin + path).then((response) => response.json()).catch(() => undefined);

function showMap({ tiles, imei }) {
  const map = L.map(element, {
    scrollWheelZoom: false,
    zoomControl: false,
    zoomSnap: 0.5,
    minZoom: 2,
    maxZoom: MAX_ZOOM,
  });
  map.setView(VENICE, 13).attributionControl.setPrefix(false);
  L.control.zoom({ zoomInTitle: words.zoomIn, zoomOutTitle: words.zoomOut }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  if (tiles !== "none") {
    const credit = `© <a href="https://www.openstreetmap.org/copyright">${words.credit}</a>`;
    L.tileLayer(tiles, { maxZoom: MAX_ZOOM, attribution: /openstreetmap|osm/.test(tiles) ? credit : "" }).addTo(map);
  }
  map.on("popupopen", ({ popup }) => {
    popup.getElement().querySelector(".leaflet-popup-close-button").ariaLabel = words.close;
  });
  const updateZones = followZones(map);
  const track = L.polyline([], { className: "track", interactive: false }).addTo(map);
  const draw = boatLayer(map);
  let fittedTo;
  let latest = 0;

  async function update() {
    updateZones();
    const asked = new URLSearchParams(location.search);
    const query = imei ? { imei } : { q: asked.get("q") ?? "", show: asked.get("show") ?? "" };
    const isFitted = fittedTo === (query.q ?? "");
    if (isFitted && !imei) query.view = map.getBounds().pad(0.2).toBBoxString();
    const attempt = ++latest;
    const data = await fetchJson(`/map.json?${new URLSearchParams(query)}`);
    if (!data || attempt !== latest) return;
    const boats = data.markers.map(([imei, label, lat, lon, course, state, look, isOld]) => (
      { imei, name: label || imei, place: [lat, lon], course, look, state: words.states[isOld ? "old-fix" : state] }
    ));
    if (!isFitted && boats.length > 0) {
      const points = [...boats.map(({ place }) => place), ...data.track];
      map.fitBounds(points, { maxZoom: 16, padding: [24, 24], animate: false });
      fittedTo = query.q ?? "";
    }
    draw(boats);
    track.setLatLngs(data.track);
    document.getElementById("map-note").textContent = data.total > boats.length
      ? words.note.replace("{shown}", boats.length).replace("{total}", data.total)
      : "";
  }

  map.on("moveend", () => fittedTo !== undefined && update());
  document.addEventListener("refreshed", update);
  update();
}

/** Returns what fetches them, if the page says that they have changed. */
function followZones(map) {
  let version = "";
  const layer = L.geoJSON(undefined, {
    style: ({ properties }) => ({ className: `zone ${properties.rule}`, weight: 2 }),
    onEachFeature({ properties: { name, rule, limitKmh } }, shape) {
      const kind = words.rules[rule].replace("{limit}", limitKmh?.toLocaleString(document.documentElement.lang));
      shape.bindPopup(create("p", {}, create("b", {}, name), create("br"), kind));
    },
  }).addTo(map);
  return async () => {
    const wanted = document.getElementById("map-legend").dataset.zones;
    if (wanted === version) return;
    version = wanted;
    const zones = await fetchJson("/api/zones");
    if (zones) layer.clearLayers().addData(zones);
    else version = "";
  };
}

/** Returns what draws a list of boats. The popup belongs to no marker, so it outlasts any regrouping. */
function boatLayer(map) {
  const markers = new Map();
  const popup = L.popup({ offset: [0, -4], maxHeight: 180 });
  let named = [];
  let boats = [];

  const fillPopup = (group) => {
    const rows = group.slice(0, MAX_NAMED).map(({ imei, name, state, look }) =>
      create("p", {}, create("a", { href: `/devices/${imei}` }, name), ` · ${look === "sos" ? "SOS" : state}`)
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
    if (group.length > 5 && apart > 40 && map.getZoom() < MAX_ZOOM) return map.fitBounds(bounds, { padding: [40, 40] });
    named = group.map(({ imei }) => imei);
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
      const [{ imei, place }] = group;
      gone.delete(imei);
      dress((markers.get(imei) ?? markerOf(imei, place)).setLatLng(place), group);
    }
    for (const imei of gone) {
      markers.get(imei).remove();
      markers.delete(imei);
    }
    const stillNamed = boats.filter(({ imei }) => named.includes(imei)).sort((a, b) => a.imei < b.imei ? -1 : 1);
    if (popup.isOpen() && stillNamed.length > 0) fillPopup(stillNamed);
  }
  map.on("zoomend", () => draw());
  return draw;
}

/** Gathers the boats that would overlap, but for an SOS. Each group is a list of boats, at the place of its first. */
function groupsOf(boats, project) {
  const groups = [];
  // In one order at every refresh, so that groups do not flicker.
  for (const boat of boats.toSorted((a, b) => a.imei < b.imei ? -1 : 1)) {
    const point = project(boat.place);
    const isAlone = boat.look === "sos";
    const near = !isAlone && groups.find((group) => !group.isAlone && group.point.distanceTo(point) < APART_PIXELS);
    if (near) near.boats.push(boat);
    else groups.push({ point, isAlone, boats: [boat] });
  }
  return groups.map(({ boats }) => boats);
}

function dress(marker, group) {
  const [{ imei, name, course }] = group;
  const rank = Math.max(...group.map(({ look }) => RANKS.indexOf(look)));
  const look = RANKS[rank] === "under-way" && course === null ? "moored" : RANKS[rank];
  const isOne = group.length === 1;
  const link = marker.setZIndexOffset(rank * 1000).getElement().firstChild;
  marker.group = group;
  link.href = isOne ? `/devices/${imei}` : "#map";
  link.className = isOne ? look : `cluster ${rank > 1 ? "with-problem" : ""}`;
  link.style.rotate = isOne && look === "under-way" ? `${course}deg` : "";
  link.textContent = !isOne ? group.length : look === "sos" ? "SOS" : "";
  link.ariaLabel = isOne ? `${link.textContent} ${name}`.trim() : words.cluster.replace("{count}", group.length);
}

if (element) {
  document.getElementById("map-card").hidden = false;
  showMap(element.dataset);
  // It was hidden when the browser looked for it.
  if (location.hash === "#map-card") element.scrollIntoView({ block: "center" });
}
