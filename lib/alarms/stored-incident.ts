// The shape of an incident in `incidents.jsonl`, format 2. incident.ts says what the fields mean.

import * as v from "valibot";
import { isImei } from "../base/imei.ts";
import { StoredDate, StoredMoment } from "../base/kept-file.ts";
import { RULES } from "../zones/zone.ts";
import { DELIVERIES, type Incident, INCIDENT_KINDS, PURPOSES, STAGES } from "./incident.ts";

const IsoTime = v.pipe(v.string(), v.check((text) => !Number.isNaN(Date.parse(text))));
const Flag = v.optional(v.boolean());
const Count = v.pipe(v.number(), v.integer(), v.minValue(0));
const PLACE = { time: v.nullable(IsoTime), lat: v.nullable(v.number()), lon: v.nullable(v.number()) };

const StoredEvent = v.object({
  zone: v.string(),
  rule: v.picklist(RULES),
  phase: v.picklist(["start", "end"]),
  time: IsoTime,
  peakKmh: v.nullish(v.number(), null),
  limitKmh: v.nullish(v.number(), null),
  hasEntered: Flag,
  after: v.optional(IsoTime),
  isVague: Flag,
  silentSince: v.optional(IsoTime),
  isBack: Flag,
});

export const StoredIncident: v.GenericSchema<unknown, Incident> = v.object({
  id: v.string(),
  imei: v.custom<string>(isImei),
  kind: v.picklist(INCIDENT_KINDS),
  stage: v.picklist(STAGES),
  ...PLACE,
  standIn: v.optional(v.object(PLACE)),
  sender: v.optional(v.string()),
  openedAt: StoredMoment,
  openedAtFixTime: v.optional(StoredDate),
  calledAt: StoredMoment,
  calledAtFixTime: v.optional(StoredDate),
  isWithoutFix: Flag,
  hasCalmMessage: Flag,
  count: Count,
  messageId: v.optional(v.string()),
  delivery: v.picklist(DELIVERIES),
  acknowledgement: v.optional(v.object({ at: v.nullable(StoredMoment), from: v.nullable(v.string()) })),
  due: v.optional(v.picklist(PURPOSES)),
  toldAt: v.optional(StoredMoment),
  remindersLeft: Count,
  event: v.optional(StoredEvent),
});
