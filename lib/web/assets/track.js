// The map of one boat's track for a period. map.js is served in front of this file.

async function showTrack({ tiles, track }) {
  const map = createMap(tiles);
  const stretches = await fetchJson(track);
  if (!stretches?.features) {
    document.getElementById("map-note").hidden = false;
    return;
  }
  const style = { className: "track", interactive: false };
  // A fix that stands alone is a point.
  const pointToLayer = (_, place) => L.circleMarker(place, { ...style, radius: 3 });
  const bounds = L.geoJSON(stretches, { style, pointToLayer }).addTo(map).getBounds();
  if (bounds.isValid()) map.fitBounds(bounds, FIT);
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(element);
}

if (element?.dataset.track) showTrack(element.dataset);
