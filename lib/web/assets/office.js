// What the office's pages gain from a script. They work without it. map.js is served in front of this file.

async function showProposedZones({ tiles, proposed }) {
  const map = createMap(tiles);
  const zones = await fetchJson(proposed);
  if (!zones?.features) {
    document.getElementById("map-note").hidden = false;
    return;
  }
  map.fitBounds(zoneLayer().addData(zones).addTo(map).getBounds(), FIT);
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(element);
}

if (element?.dataset.proposed) showProposedZones(element.dataset);

// The gateway would refuse it too, but only once it has crossed the link.
for (const input of document.querySelectorAll("input[data-max-bytes]")) {
  const { maxBytes, tooLarge } = input.dataset;
  input.onchange = () => input.setCustomValidity(input.files[0]?.size > Number(maxBytes) ? tooLarge : "");
}

const printButton = document.getElementById("print");
if (printButton) Object.assign(printButton, { hidden: false, onclick: () => print() });
