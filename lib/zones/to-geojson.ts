// Zones as GeoJSON, which is read back as the same zones. It is given in pieces, as it may have a million vertices.

import { formatHours } from "./hours.ts";
import type { Ring } from "./ring.ts";
import type { Shape, Zones } from "./zones.ts";

const PIECE_LENGTH = 4096;

export function* geojsonOf(zones: Zones | undefined): Generator<string> {
  yield '{"type":"FeatureCollection","features":[';
  for (const [index, shape] of zones?.shapes.entries() ?? []) {
    if (index > 0) yield ",";
    yield* featureOf(shape);
  }
  yield "]}";
}

export function* featureOf(
  { zone, rule, limitKmh, hours, notify, silenceMinutes, polygons }: Shape,
): Generator<string> {
  const properties = {
    name: zone,
    rule,
    limitKmh,
    closed: rule === "closed",
    hours: hours && formatHours(hours),
    notify,
    silenceMinutes,
  };
  yield `{"type":"Feature","properties":${JSON.stringify(properties)},`;
  yield '"geometry":{"type":"MultiPolygon","coordinates":[';
  for (const rings of polygons) {
    yield rings === polygons[0] ? "[" : ",[";
    for (const ring of rings) {
      yield ring === rings[0] ? "[" : ",[";
      yield* verticesOf(ring);
      yield "]";
    }
    yield "]";
  }
  yield "]}}";
}

function* verticesOf(ring: Ring): Generator<string> {
  let piece = "";
  for (let at = 0; at < ring.length; at += 2) {
    piece += `${at > 0 ? "," : ""}[${ring[at]},${ring[at + 1]}]`;
    if (piece.length < PIECE_LENGTH) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
