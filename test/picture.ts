// `deno task picture` retakes the README's picture: the demo's boats and zones, on a sketch of our own.

import { join } from "node:path";
import { encode, encodeSentence } from "../lib/protocol/encode.ts";
import { fixOf, sampleRegistry, WATERWAYS } from "../lib/tools/simulator/boats.ts";
import { sampleZones } from "../lib/tools/simulator/zones.ts";
import { PROJECT, withBed } from "./support/bed.ts";
import { openBrowser, startTiles } from "./support/browser.ts";
import { range } from "./support/fakes.ts";
import { startRig } from "./support/rig.ts";

const BOATS = 24;

/** Latitude, longitude, and so on. Only roughly where the islands are. */
// deno-fmt-ignore
const ISLANDS = [
  [45.4400, 12.3110, 45.4455, 12.3190, 45.4480, 12.3230, 45.4462, 12.3330, 45.4432, 12.3415, 45.4395, 12.3490, 45.4385, 12.3590,
    45.4335, 12.3620, 45.4285, 12.3665, 45.4262, 12.3625, 45.4305, 12.3555, 45.4336, 12.3480, 45.4333, 12.3400, 45.4306, 12.3362,
    45.4287, 12.3315, 45.4294, 12.3250, 45.4312, 12.3170, 45.4335, 12.3115],
  [45.4288, 12.3120, 45.4280, 12.3175, 45.4262, 12.3248, 45.4255, 12.3322, 45.4268, 12.3385, 45.4250, 12.3400, 45.4228, 12.3320,
    45.4236, 12.3220, 45.4262, 12.3125],
  [45.4300, 12.3415, 45.4298, 12.3455, 45.4270, 12.3470, 45.4262, 12.3430],
  [45.4478, 12.3445, 45.4492, 12.3480, 45.4455, 12.3505, 45.4442, 12.3465],
  [45.4525, 12.3470, 45.4600, 12.3480, 45.4610, 12.3580, 45.4545, 12.3590, 45.4526, 12.3540],
  [45.4290, 12.3830, 45.4190, 12.3690, 45.4080, 12.3590, 45.4030, 12.3660, 45.4240, 12.3950],
];

function drawTile(zoom, x, y) {
  const size = 256 * 2 ** zoom;
  const at = (lat, lon) =>
    `${(lon + 180) / 360 * size - 256 * x},${
      (1 - Math.asinh(Math.tan(lat * Math.PI / 180)) / Math.PI) / 2 * size - 256 * y
    }`;
  const islands = ISLANDS.map((all) => range(0, all.length / 2).map((n) => at(all[2 * n], all[2 * n + 1])).join(" "));
  const canal = WATERWAYS[0].points.map((point) => at(...point)).join(" ");
  return `<path d="M0 0h256v256H0z" fill="#cfe5ee"/><g stroke-linejoin="round">
    ${
    islands.map((points) => `<polygon points="${points}" fill="#f1e8d6" stroke="#d9ccb2" stroke-width="2"/>`).join("")
  }
    <polyline points="${canal}" fill="none" stroke="#cfe5ee" stroke-width="${size / 3e5}"/></g>`;
}

await withBed(async (bed) => {
  const flags = {
    "gateway-id": "san-giorgio",
    "registry": "boats.csv",
    "zones": "zones.geojson",
    "map-tiles": (await startTiles(bed, drawTile)).template,
  };
  bed.write("boats.csv", sampleRegistry(BOATS));
  bed.write("zones.geojson", sampleZones());
  const { gateway, subscriber } = await startRig(bed, flags, { env: { TZ: "Europe/Rome" } });
  const now = Date.now();
  const fixes = range(0, 60 * BOATS).map((n) => fixOf(n % BOATS, now - (59 - Math.floor(n / BOATS)) * 10_000));
  const call = fixOf(6, now + 1);
  await gateway.send(
    `${fixes.map((fix) => encode("centre", fix)).join("")}imei:${call.imei},${encodeSentence(call)},SOS\r\n`,
  );
  await subscriber.getsFixes(fixes.length + 1);
  const page = await openBrowser(bed, { viewport: { width: 1120, height: 1040 } });
  await page.goto(gateway.page, { waitUntil: "networkidle" });
  const { y, height } = await page.locator("#boat-card").boundingBox();
  const clip = { x: 0, y: 0, width: page.viewportSize().width, height: y + height + 12 };
  await page.screenshot({ path: join(PROJECT, "docs/page.png"), fullPage: true, clip });
});
Deno.exit();
