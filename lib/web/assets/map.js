// Draws the boats. Labels are set as text, never as HTML.

const VENICE = [45.435, 12.338];
const element = document.getElementById("map");

if (element) {
  document.getElementById("map-card").hidden = false;
  showMap(element.dataset);
}

function showMap({ tiles, imei }) {
  const map = L.map(element, { scrollWheelZoom: false, zoomSnap: 0.5, minZoom: 2, maxZoom: 19 }).setView(VENICE, 13);
  map.attributionControl.setPrefix(false);
  L.control.scale({ imperial: false }).addTo(map);
  if (tiles !== "none") {
    const credit = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';
    L.tileLayer(tiles, { maxZoom: 19, attribution: /openstreetmap|osm/.test(tiles) ? credit : "" }).addTo(map);
  }
  const track = L.polyline([], { className: "track" }).addTo(map);
  const markers = new Map();
  let isFitted = false;
  let lastSearch = "";
  let latest = 0;

  async function update() {
    const q = new URLSearchParams(location.search).get("q") ?? "";
    if (q !== lastSearch) isFitted = false;
    lastSearch = q;
    const query = imei ? { imei } : isFitted ? { q, view: map.getBounds().pad(0.2).toBBoxString() } : { q };
    const attempt = ++latest;
    const data = await fetch(`${location.origin}/map.json?${new URLSearchParams(query)}`)
      .then((response) => response.json())
      .catch(() => undefined);
    if (!data || attempt !== latest) return;
    draw(map, markers, data.markers);
    track.setLatLngs(data.track);
    const note = document.getElementById("map-note");
    note.textContent = data.total > markers.size
      ? note.dataset.text.replace("{shown}", markers.size).replace("{total}", data.total)
      : "";
    if (isFitted || markers.size === 0) return;
    const points = [...data.markers.map(([, , lat, lon]) => [lat, lon]), ...data.track];
    map.fitBounds(points, { maxZoom: 16, padding: [24, 24], animate: false });
    isFitted = true;
  }

  map.on("moveend", () => isFitted && update());
  document.addEventListener("refreshed", update);
  update();
}

function draw(map, markers, boats) {
  const gone = new Set(markers.keys());
  for (const [imei, label, lat, lon, course, state] of boats) {
    gone.delete(imei);
    if (!markers.has(imei)) markers.set(imei, addMarker(map, imei, [lat, lon]));
    const shape = state === "under-way" && course !== null
      ? "arrow"
      : /under-way|moored/.test(state)
      ? "dot"
      : "diamond";
    const marker = markers.get(imei).setLatLng([lat, lon]).setZIndexOffset(shape === "diamond" ? 1000 : 0);
    const link = marker.getElement().firstChild;
    link.className = shape;
    link.style.rotate = shape === "arrow" ? `${course}deg` : "";
    link.title = link.ariaLabel = label || imei;
  }
  for (const imei of gone) {
    markers.get(imei).remove();
    markers.delete(imei);
  }
}

function addMarker(map, imei, place) {
  const link = Object.assign(document.createElement("a"), { href: `/devices/${imei}`, tabIndex: -1 });
  const icon = L.divIcon({ html: link, className: "boat", iconSize: [24, 24] });
  return L.marker(place, { icon, keyboard: false }).addTo(map);
}
