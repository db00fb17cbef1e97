// Made-up boats that go to and fro along the lagoon's waterways. They keep the rules of zones.ts, but for a few
// that hurry now and then, and a few that come back from the Lido across the shoal.

import { TRIAL_IMEIS } from "../../boats/trial.ts";
import type { Fix } from "../../protocol/encode.ts";
import { METRES_A_DEGREE, METRES_A_SECOND_PER_KNOT } from "../../base/motion.ts";

type Point = [lat: number, lon: number];

export const FIRST_IMEI = TRIAL_IMEIS.first;

const LON_SCALE = Math.cos(45.43 * Math.PI / 180);
/** A hasty boat goes this much faster, for so long, so often. */
const HURRY = { everySeconds: 480, seconds: 45, extraKnots: 5 };

// deno-fmt-ignore
export const WATERWAYS: { knots: number; halfWidth: number; points: Point[]; shortCut?: Point[] }[] = [
  // Canal Grande
  { knots: 3, halfWidth: 10, points: [
    [45.4397, 12.3205], [45.4412, 12.3227], [45.4422, 12.3262], [45.4423, 12.3290], [45.4413, 12.3320],
    [45.4402, 12.3343], [45.4391, 12.3360], [45.4380, 12.3359], [45.4368, 12.3335], [45.4358, 12.3303],
    [45.4351, 12.3277], [45.4340, 12.3270], [45.4325, 12.3275], [45.4316, 12.3289], [45.4312, 12.3320],
    [45.4315, 12.3352], [45.4320, 12.3390],
  ] },
  // Canale della Giudecca
  { knots: 5.5, halfWidth: 70, points: [
    [45.4305, 12.3090], [45.4296, 12.3170], [45.4279, 12.3250], [45.4272, 12.3320], [45.4287, 12.3375], [45.4315, 12.3410],
  ] },
  // San Marco to the Lido
  { knots: 6, halfWidth: 60, points: [
    [45.4320, 12.3410], [45.4316, 12.3470], [45.4286, 12.3530], [45.4240, 12.3600], [45.4195, 12.3665],
  ], shortCut: [[45.4232, 12.3560], [45.4262, 12.3510], [45.4316, 12.3470], [45.4320, 12.3410]] },
  // Fondamente Nove to Murano
  { knots: 5, halfWidth: 30, points: [[45.4442, 12.3412], [45.4478, 12.3425], [45.4505, 12.3465], [45.4515, 12.3530]] },
];

const NAMES = [
  "Airone",
  "Bricola",
  "Caigo",
  "Dogaressa",
  "Fenice",
  "Gabbiano",
  "Libeccio",
  "Moeca",
  "Ostro",
  "Salicornia",
  "Scirocco",
  "Tramontana",
];

export function imeiOf(boat: number, firstImei = FIRST_IMEI): string {
  return String(Number(firstImei) + boat).padStart(firstImei.length, "0");
}

/** A registry with names for the first `boats`. */
export function sampleRegistry(boats: number): string {
  const rows = Array.from({ length: boats }, (_, boat) => {
    // When the names run out they are used again, with a number: "Caigo 2".
    const generation = Math.floor(boat / NAMES.length) + 1;
    const name = NAMES[boat % NAMES.length] + (generation > 1 ? ` ${generation}` : "");
    return `${imeiOf(boat)},DEMO ${101 + boat},${name}\n`;
  });
  return `imei,plate,name\n${rows.join("")}`;
}

/** Where a boat is depends on the time alone, so a simulation that starts again carries on. */
export function fixOf(boat: number, time: number): Fix {
  const { knots: limit, halfWidth, points, shortCut } = WATERWAYS[boat % WATERWAYS.length];
  const isMoored = boat % 5 === 4;
  const isHasty = !isMoored && boat % 3 === 0;
  const takesShortCut = !isMoored && boat % 8 === 2;
  // Each boat cruises at 70 to 100% of its waterway's speed.
  const cruise = isMoored ? 0 : Math.round(limit * (70 + 30 * scatter(boat, 2))) / 100;
  const { extraKnots, knotSeconds } = hurry(boat, time / 1000, isHasty);
  const metresSailed = (time / 1000 * cruise + knotSeconds) * METRES_A_SECOND_PER_KNOT;
  const wayBack = shortCut && takesShortCut ? shortCut : points.toReversed().slice(1);
  const { from, heading, along } = placeOnLap([...points, ...wayBack], scatter(boat, 3), metresSailed);
  // Each boat keeps its own distance from the middle of the waterway.
  const north = along * Math.cos(heading) + (2 * scatter(boat, 5) - 1) * halfWidth;
  const east = along * Math.sin(heading) + (2 * scatter(boat, 7) - 1) * halfWidth;
  return {
    imei: imeiOf(boat),
    time,
    lat: from[0] + north / METRES_A_DEGREE,
    lon: from[1] + east / METRES_A_DEGREE / LON_SCALE,
    speedKnots: cruise + extraKnots,
    course: (heading * 180 / Math.PI + 360) % 360,
  };
}

/**
 * The leg that a boat is on, and how far along it, after so many metres. `start` is a share of the lap, from 0 to 1.
 */
function placeOnLap(
  lap: Point[],
  start: number,
  metresSailed: number,
): { from: Point; heading: number; along: number } {
  const legs = lap.slice(1).map((to, index) => leg(lap[index], to));
  const lapMetres = legs.reduce((sum, { metres }) => sum + metres, 0);
  let along = (start * lapMetres + metresSailed) % lapMetres;
  let index = 0;
  while (index < legs.length - 1 && along > legs[index].metres) {
    along -= legs[index].metres;
    index++;
  }
  return { from: legs[index].from, heading: legs[index].heading, along };
}

/** What a boat adds to its speed at this moment, and all that it has added so far. */
function hurry(boat: number, seconds: number, isHasty: boolean): { extraKnots: number; knotSeconds: number } {
  if (!isHasty) return { extraKnots: 0, knotSeconds: 0 };
  const own = seconds + scatter(boat, 11) * HURRY.everySeconds;
  const into = own % HURRY.everySeconds;
  const hurried = Math.floor(own / HURRY.everySeconds) * HURRY.seconds + Math.min(into, HURRY.seconds);
  return { extraKnots: into < HURRY.seconds ? HURRY.extraKnots : 0, knotSeconds: hurried * HURRY.extraKnots };
}

function leg(from: Point, to: Point): { from: Point; metres: number; heading: number } {
  const north = (to[0] - from[0]) * METRES_A_DEGREE;
  const east = (to[1] - from[1]) * METRES_A_DEGREE * LON_SCALE;
  return { from, metres: Math.hypot(north, east), heading: Math.atan2(east, north) };
}

/** From 0 to 1, spread evenly over the boats, and differently for each prime. */
function scatter(boat: number, prime: number): number {
  return (boat + 1) * Math.sqrt(prime) % 1;
}
