// The map: what it shows, and where it looks.

const VENICE = [45.435, 12.338];
const FIT = { maxZoom: 16, padding: [36, 36], animate: false };

const element = document.getElementById("map");
const words = JSON.parse(element?.dataset.words ?? "{}");

let storage;
try {
  storage = sessionStorage;
} catch {
  // A browser that blocks cookies refuses this too. The view is then not kept.
}

const fetchJson = (path) =>
  fetch(location.origin + ROOT + path).then((response) => response.json()).catch(() => undefined);

function createMap(tiles) {
  const map = L.map(element, {
    scrollWheelZoom: false,
    trackResize: false,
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
  return map;
}

/**
 * The map keeps its `subject` in view: "near" for the fleet, "all" with the far boats too, "calls" for every rescue, or the
 * IMEI of one boat. Once the reader moves the map it has none, and stays where they put it.
 */
function showMap({ tiles, imei }) {
  const map = createMap(tiles);
  const updateZones = followZones(map);
  const [track, drift] = ["track", "drift"].map((className) =>
    L.polyline([], { className, interactive: false }).addTo(map)
  );
  const draw = boatLayer(map, words);
  const memory = `map ${location.pathname}`;
  const searchNow = () => imei ? "" : new URLSearchParams(location.search).get("q") ?? "";
  const saved = JSON.parse(storage?.getItem(memory) ?? null) ?? {};
  let { subject = "near", search = searchNow(), calls = [] } = saved;
  // The script, and not the reader, is moving the map.
  let isFitting = false;
  // The subject is new, so the map is fitted to it even if it is already in view.
  let mustFit = !saved.zoom;
  // Only the answer to the latest request is drawn.
  let latest = 0;
  // The id of the incident whose coordinates were tapped, here or on the page that linked to this one.
  let locate = imei ? new URLSearchParams(location.search).get("locate") ?? "" : "";
  if (locate) {
    subject = imei;
    mustFit = true;
  }
  const moveTo = (move) => {
    isFitting = true;
    move();
    isFitting = false;
  };
  const save = () =>
    storage?.setItem(
      memory,
      JSON.stringify({ subject, search, calls, centre: map.getCenter(), zoom: map.getZoom() }),
    );
  const lookAt = (wanted, incident = "") => {
    subject = wanted;
    mustFit = true;
    locate = incident;
    update();
  };

  async function update() {
    updateZones();
    if (search !== searchNow()) {
      search = searchNow();
      subject = "near";
      mustFit = true;
    }
    const query = imei ? { imei } : { q: search, show: new URLSearchParams(location.search).get("show") ?? "" };
    if (locate) query.locate = locate;
    if (!imei && !mustFit) query.view = map.getBounds().pad(0.2).toBBoxString();
    const attempt = ++latest;
    const data = await fetchJson(`/map.json?${new URLSearchParams(query)}`);
    if (!data || attempt !== latest) return;
    const boats = data.markers.map(([imei, label, lat, lon, course, state, look, isOld]) => (
      { imei, name: label || imei, place: [lat, lon], course, look, state: words.states[isOld ? "old-fix" : state] }
    ));
    const markersOf = (some) =>
      boats.filter((boat) => PINNED.includes(boat.look) && some.some(({ imei }) => imei === boat.imei));
    const calling = markersOf(boats.filter(({ look }) => look === "sos"));
    if (subject === "calls" && calling.length === 0) subject = "near";
    const placesOf = (wanted) =>
      boats.filter((boat) => wanted === "calls" ? calling.includes(boat) : boat.imei === wanted).map(({ place }) =>
        place
      );
    const isInView = (places) => places.every((place) => map.getBounds().pad(-0.02).contains(place));
    const keepInView = (places) => {
      if (places.length === 0 || (!mustFit && isInView(places))) return;
      moveTo(() => map.fitBounds(places, FIT));
      mustFit = false;
    };
    if (subject) keepInView(data.bounds[subject] ?? placesOf(subject));
    const newCalls = data.calls.filter(({ incident }) => !calls.includes(incident));
    if (!isInView(markersOf(newCalls).map(({ place }) => place))) {
      subject = "calls";
      keepInView(placesOf(subject));
    }
    calls = data.calls.map(({ incident }) => incident);
    save();
    draw(boats);
    track.setLatLngs(data.track);
    drift.setLatLngs(
      boats.filter(({ look }) => look === "caller").map(({ imei, place }) => [placesOf(imei)[0], place]),
    );
    const note = words.note.replace("{shown}", boats.length).replace("{total}", data.total);
    document.getElementById("map-note").textContent = data.total > boats.length ? note : "";
    const far = { hidden: data.far === 0 || subject === "all", textContent: words.far.replace("{count}", data.far) };
    Object.assign(document.getElementById("map-far"), far);
  }

  if (saved.zoom) moveTo(() => map.setView(saved.centre, saved.zoom, { animate: false }));
  map.on("popupopen movestart", () => {
    if (isFitting) return;
    subject = null;
    mustFit = false;
  });
  map.on("moveend", () => {
    if (isFitting) return;
    save();
    update();
  });
  new ResizeObserver(() => moveTo(() => map.invalidateSize({ animate: false }))).observe(element);
  document.getElementById("map-all").onclick = () => lookAt("near");
  document.getElementById("map-far").onclick = () => lookAt("all");
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-locate]");
    if (!link) return;
    event.preventDefault();
    // A drag over the coordinates selects them.
    if (getSelection().containsNode(link, true) && !getSelection().isCollapsed) return;
    element.scrollIntoView({ block: "center" });
    lookAt(link.dataset.locate, link.dataset.incident);
  });
  document.addEventListener("refreshed", update);
  update();
}

function zoneLayer() {
  return L.geoJSON(undefined, {
    style: ({ properties }) => ({ className: `zone ${properties.rule}`, weight: 2 }),
    onEachFeature({ properties: { name, rule, limitKmh, hours } }, shape) {
      const kind = words.rules[rule].replace("{limit}", limitKmh?.toLocaleString(document.documentElement.lang));
      shape.bindPopup(create("p", {}, create("b", {}, name), create("br"), kind, hours ? ` · ${hours}` : ""));
    },
  });
}

/** Returns what fetches them, if the page says that they have changed. */
function followZones(map) {
  let version = "";
  const layer = zoneLayer().addTo(map);
  return async () => {
    const wanted = document.getElementById("map-legend").dataset.zones;
    if (wanted === version) return;
    version = wanted;
    const zones = await fetchJson("/api/zones");
    if (zones) layer.clearLayers().addData(zones);
    else version = "";
  };
}

if (element) {
  document.getElementById("map-card").hidden = false;
  // A track and a preview of zones have maps of their own, in track.js and office.js.
  if (!element.dataset.track && !element.dataset.proposed) showMap(element.dataset);
  // It was hidden when the browser looked for it.
  if (location.hash === "#map-card") element.scrollIntoView({ block: "center" });
}
