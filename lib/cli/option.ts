// What a setting or a command's own flag is, and the kinds of value it can have.

import { isIP } from "node:net";
import type { Address } from "../base/address.ts";
import { isImei } from "../base/imei.ts";

export interface Kind<T> {
  /** Stands for the value in the help. A switch has none. */
  placeholder?: string;
  /** Completes "Give ...". */
  expected: string;
  /** Nothing if the text is not valid. */
  parse(text: string): T | undefined;
  /** What happens when the flag is given more than once. By default the last value is used, and the user is told. */
  ifRepeated?: "refuse" | { joinWith: string };
}

export interface Option<T> {
  kind: Kind<T>;
  help: string;
  default?: string;
  /** In words, when the default depends on the machine. */
  defaultHelp?: string;
  /** It has no flag, because `ps` shows flags, and its value is never shown. */
  secret?: true;
}

/** By name in camel case: `idleTimeout` is `--idle-timeout` and `LVTS_IDLE_TIMEOUT`. */
export type Table = Record<string, Option<unknown>>;

export type Values<T extends Table> = {
  [K in keyof T]: T[K] extends { kind: Kind<infer V> } ? T[K] extends { default: string } ? V : V | undefined : never;
};

/** A value as the user wrote it, and what to call it in an error. */
export interface Given {
  text: string;
  origin: string;
}

/** By the option's key. An empty text stands for the default. */
export type GivenValues = Record<string, Given>;

/** A value for an error. An address may hold a password before its "@", or a token after its "?". */
export function shownValue(text: string): string {
  return text.replace(/^(\w+:\/\/)?.*@/s, "$1***@").replace(/\?.*/s, "?***").slice(0, 100);
}

export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, "-$&").toLowerCase()}`;
}

export function variableOf(key: string): string {
  return `LVTS_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

export const SWITCH: Kind<boolean> = {
  expected: "true or false",
  parse(text) {
    if (/^(true|yes|on|1)$/i.test(text)) return true;
    if (/^(false|no|off|0)$/i.test(text)) return false;
  },
};

export function matching(placeholder: string, pattern: RegExp, expected: string): Kind<string> {
  return { placeholder, expected, parse: (text) => pattern.test(text) ? text : undefined };
}

export function anyText(placeholder: string): Kind<string> {
  return matching(placeholder, /^[^\x00-\x1f]{1,4096}$/, "one line of text");
}

export function someOf<Name extends string>(names: readonly Name[]): Kind<Name[]> {
  return {
    placeholder: "LIST",
    expected: `some of ${names.join(", ")}, separated by commas`,
    parse(text) {
      const given = text.toLowerCase().match(/[^\s,]+/g) as Name[] | null;
      if (given?.every((name) => names.includes(name))) return given;
    },
  };
}

/** For a flag that may be given several times. Each time adds one value to the list. */
export function several<T>(kind: Kind<T>): Kind<T[]> {
  return {
    ...kind,
    ifRepeated: { joinWith: "\n" },
    parse(text) {
      const values = text.split("\n").map(kind.parse);
      return values.every((value) => value !== undefined) ? values : undefined;
    },
  };
}

export const IMEIS: Kind<Set<string>> = {
  placeholder: "LIST",
  expected: "IMEIs of 8 to 20 digits, separated by commas",
  ifRepeated: "refuse",
  parse(text) {
    const imeis = text.split(/, ?/);
    return imeis.every(isImei) ? new Set(imeis) : undefined;
  },
};

export function numberFrom(placeholder: string, min: number, max: number, { whole = false } = {}): Kind<number> {
  const pattern = whole ? /^\d+$/ : /^\d+(\.\d+)?$/;
  return {
    placeholder,
    expected: `a ${whole ? "whole " : ""}number from ${min} to ${max}`,
    parse: (text) => pattern.test(text) && Number(text) >= min && Number(text) <= max ? Number(text) : undefined,
  };
}

export const ADDRESS: Kind<Address> = {
  placeholder: "HOST:PORT",
  expected: "HOST:PORT, [IPv6]:PORT or :PORT, with a port up to 65535",
  parse(text) {
    const [, ipv6, host, port] = /^(?:(?:\[(.+)\]|([\w.-]*)):)?(\d{1,5})$/.exec(text) ?? [];
    if (Number(port) <= 65_535 && (ipv6 === undefined || isIP(ipv6) === 6)) {
      return { host: ipv6 ?? host ?? "", port: Number(port) };
    }
  },
};

export const SIZE: Kind<number> = {
  placeholder: "SIZE",
  expected: "a size like 500MiB or 2GB, of 64KiB or more",
  parse(text) {
    const [, amount, prefix, unit] = /^(\d+(?:\.\d+)?) ?([kmgt]?)(ib|b|)$/.exec(text.toLowerCase()) ?? [];
    // "2GB" counts in thousands, and "2GiB" or "2G" in 1024s.
    const base = unit === "b" ? 1000 : 1024;
    const power = ["", "k", "m", "g", "t"].indexOf(prefix);
    const bytes = Math.floor(Number(amount) * base ** power);
    if (bytes >= 64 * 1024) return bytes;
  },
};
