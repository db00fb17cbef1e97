// Which positions a track is made of. The page and `export` both ask here, so that they write the same bytes.

import { isImei } from "../../base/imei.ts";
import { gatewayName, isPlace, type Saved, timeOf } from "../saved.ts";
import type { TrackFormat } from "./formats.ts";
import type { Row } from "./row.ts";

/** Nothing if the position cannot be read. Its `text` is left for the format to fill. */
export function fixOf({ imei, time: written, lat, lon, doubts, flags, id, gateway }: Saved): Row | undefined {
  const time = timeOf(written);
  if (!isImei(imei) || time === undefined || !isPlace(lat, lon)) return;
  const doubted = (Array.isArray(doubts) && doubts.length > 0) ||
    (Array.isArray(flags) && flags.includes("bad-checksum"));
  return {
    imei,
    time,
    lat: lat as number,
    lon: lon as number,
    doubted: Number(doubted),
    id: typeof id === "string" ? id : "",
    gateway: gatewayName(gateway),
    text: "",
  };
}

/**
 * Why a fix is not written, given the one that is sorted before it.
 *
 * A fix that a tracker sent twice is two messages, with two ids. CSV and JSON lines keep both, so that no id seems to be
 * missing. A drawn track needs only one.
 */
export function whyLeftOut(
  fix: Row,
  previous: Row | undefined,
  format: TrackFormat,
): "repeated" | "doubted" | undefined {
  const { imei, time, lat, lon, id } = fix;
  const isSame = previous?.time === time && previous.imei === imei && previous.lat === lat && previous.lon === lon;
  if (isSame && (id === previous?.id || id === "" || format.drawsLines)) return "repeated";
  if (format.drawsLines && fix.doubted) return "doubted";
}
