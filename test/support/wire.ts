import { Decoder } from "../../lib/protocol/decoder.ts";
import { encode } from "../../lib/protocol/encode.ts";
import { checksum } from "../../lib/protocol/nmea.ts";

export const NOW = Date.UTC(2026, 11, 21, 12);
export const BOAT = "350000000000014";
export const OTHER_BOAT = "350000000000022";

export const SPECIFICATION = {
  centre: "357671030917956,$GPRMC,131011.000,A,4526.2113,N,01220.0352,E,0.00,209.95,311013,,,A*6A\r\n",
  tk: "1212211750,+393405175093,GPRMC,165051.478,A,4526.1832,N,01220.2592,E,0.37,60.14,211212,,,A*57," +
    "L,imei:357713007913657,106",
  tlt: "#357671030917956#V500#0000#AUTO#1\r\n" +
    "#4e443da6$GPRMC,142026.000,A,4526.1838,N,01220.2798,E,0.00,173.26,020113,,,A*6F\r\n##\r\n",
};

export function decodeAll(chunks, { now = NOW, ...options } = {}) {
  const decoder = new Decoder(options);
  return [...[chunks].flat().flatMap((chunk) => decoder.push(chunk, now)), ...decoder.end(now)];
}

/** The sender pauses after each of the chunks. */
export function decodeWithPauses(chunks, decoder = new Decoder()) {
  return [...chunks.flatMap((chunk) => [...decoder.push(chunk, NOW), ...decoder.quiet(NOW)]), ...decoder.end(NOW)];
}

/** An RMC sentence with a right checksum and the given fields changed. */
export function rmc(changes = {}) {
  const fields = {
    name: "GPRMC",
    time: "101500.000",
    status: "A",
    lat: "4525.9120",
    northSouth: "N",
    lon: "01220.4410",
    eastWest: "E",
    speed: "3.20",
    course: "87.50",
    date: "140625",
    variation: ",",
    mode: "A",
    ...changes,
  };
  const body = Object.values(fields).join(",");
  return `$${body}*${checksum(body)}`;
}

export function imeiOf(boat) {
  return String(350000000000000 + boat);
}

export function fixOf(imei, time, changes = {}) {
  return { imei, time, lat: 45.43, lon: 12.34, speedKnots: 3.2, course: 87.5, ...changes };
}

export function line(imei, time, changes = {}) {
  return encode("centre", fixOf(imei, time, changes));
}

/** `count` centre lines shared among `boats`, each with a fix time of its own, from `first` on. */
export function lines(count, { boats = 100, first = 0 } = {}) {
  return Array.from({ length: count }, (_, index) => line(imeiOf(index % boats), timeOf(first + index))).join("");
}

export function timeOf(index) {
  return Date.UTC(2025, 5, 14) + index * 1000;
}

/** A TLT message with a status `word`. */
export function alarm(imei, word, changes) {
  return `#${imei}#V500#7391#${word}#1\r\n#${rmc(changes)}\r\n##\r\n`;
}

export function sos(imei) {
  return alarm(imei, "SOS");
}

export function sosNow(imei, changes) {
  const [, time, , , , , , , , date] = line(imei, Date.now()).split(",").slice(1);
  return alarm(imei, "SOS", { time, date, ...changes });
}

export const LONG_TK = `250614121500,+390415550123,${
  rmc().slice(1)
},F,, imei:${BOAT},07,1.5,F:4.11V,1,138,13056,222,10,4E44,3DA6\n\r`;

/** Eleven fixes, this many seconds apart, of a boat that goes east as fast as it says. */
export function trip(imei, seconds) {
  const degreesASecond = 0.000021;
  const times = Array.from({ length: 11 }, (_, at) => at * seconds);
  return times.map((time) => line(imei, timeOf(time), { lon: 12.34 + time * degreesASecond })).join("");
}
