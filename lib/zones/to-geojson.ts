// Zones as GeoJSON, which is read back as the same zones. It is given in pieces, as it may have a million vertices.

import { formatHours } from "./hours.ts";
import type { Shape, Zones } from "./zones.ts";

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
      for (let at = 0; at < ring.length; at += 2) yield `${at > 0 ? "," : ""}[${ring[at]},${ring[at + 1]}]`;
      yield "]";
    }
    yield "]";
  }
  yield "]}}";
}
