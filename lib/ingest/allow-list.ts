// The addresses that `--allow-from` lets connect to the tracker port.

import { BlockList, isIP } from "node:net";
import { plainIp } from "../base/address.ts";

export type AllowList = (ip: string) => boolean;

/** From addresses and CIDR ranges, separated by commas or spaces. Nothing if one of them is not valid. */
export function parseAllowList(text: string): AllowList | undefined {
  const ranges = new BlockList();
  for (const entry of text.split(/[\s,]+/).filter(Boolean)) {
    const [, given = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(entry) ?? [];
    const ip = prefix === undefined ? plainIp(given) : given;
    const bits = isIP(ip) === 4 ? 32 : 128;
    if (!isIP(ip) || Number(prefix) > bits) return;
    ranges.addSubnet(ip, Number(prefix ?? bits), familyOf(ip));
  }
  return (ip) => isIP(ip) !== 0 && ranges.check(ip, familyOf(ip));
}

function familyOf(ip: string): "ipv4" | "ipv6" {
  return isIP(ip) === 4 ? "ipv4" : "ipv6";
}
