// Scripts and styles, embedded in the binary.

import { crc32, gzipSync } from "node:zlib";
import type { Context } from "hono";
import leafletCss from "leaflet/dist/leaflet.css" with { type: "text" };
import leafletJs from "leaflet/dist/leaflet.js" with { type: "text" };
import acknowledgeJs from "./assets/acknowledge.js" with { type: "text" };
import icon from "./assets/icon.svg" with { type: "text" };
import markersJs from "./assets/markers.js" with { type: "text" };
import mapJs from "./assets/map.js" with { type: "text" };
import officeCss from "./assets/office.css" with { type: "text" };
import officeJs from "./assets/office.js" with { type: "text" };
import pageCss from "./assets/page.css" with { type: "text" };
import refreshJs from "./assets/refresh.js" with { type: "text" };
import trackJs from "./assets/track.js" with { type: "text" };

interface Asset {
  type: string;
  text: string;
  hash?: string;
  gzipped?: Uint8Array<ArrayBuffer>;
}

const ASSETS: Record<string, Asset> = {
  "leaflet.css": { type: "text/css", text: leafletCss },
  "leaflet.js": { type: "text/javascript", text: leafletJs.replace(/\/\/# sourceMappingURL.*/, "") },
  "icon.svg": { type: "image/svg+xml", text: icon },
  // Scripts are joined here, since the address in an `import` would have no version in it.
  "map.js": { type: "text/javascript", text: markersJs + mapJs + trackJs + officeJs },
  "office.css": { type: "text/css", text: officeCss },
  "page.css": { type: "text/css", text: pageCss },
  "refresh.js": { type: "text/javascript", text: acknowledgeJs + refreshJs },
};

/** The address changes with the content, so a browser may keep it for ever. */
export function assetUrl(name: string): string {
  const asset = ASSETS[name];
  asset.hash ??= crc32(asset.text).toString(36);
  return `/assets/${name}?${asset.hash}`;
}

export function serveAssets(c: Context): Response | Promise<Response> {
  const name = c.req.param("name") ?? "";
  if (!Object.hasOwn(ASSETS, name)) return c.notFound();
  const asset = ASSETS[name];
  c.header("Content-Type", `${asset.type}; charset=utf-8`);
  c.header("Cache-Control", "private, max-age=31536000, immutable");
  c.header("Vary", "Accept-Encoding");
  if (!c.req.header("Accept-Encoding")?.includes("gzip")) return c.body(asset.text);
  asset.gzipped ??= new Uint8Array(gzipSync(asset.text));
  return c.body(asset.gzipped, 200, { "Content-Encoding": "gzip" });
}
