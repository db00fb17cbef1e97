// Reads the `marinas.json` of release 1.3.0, which is format 1. It kept each SOS as a gateway's incident.

import * as v from "valibot";

const Format1 = v.looseObject({
  format: v.literal(1),
  time: v.number(),
  sos: v.array(v.object({
    gateway: v.string(),
    lastCallAt: v.number(),
    incident: v.looseObject({ openedAt: v.number(), time: v.nullable(v.string()) }),
  })),
});

/** Gives format 2. Any other JSON comes back as it is. */
export function migrateMarinas(stored: unknown): unknown {
  if (!v.is(Format1, stored)) return stored;
  const sos = stored.sos.map(({ gateway, lastCallAt, incident }) => {
    const { imei, messageId, openedAt, time, lat, lon, isUntold = false } = incident;
    const fix = time === null ? undefined : { time: Date.parse(time), lat, lon };
    const first = { id: messageId, receivedAt: openedAt, fix, heardAt: stored.time };
    return { gateway, imei, first, last: { ...first, receivedAt: lastCallAt }, isUntold };
  });
  return { ...stored, format: 2, sos };
}
