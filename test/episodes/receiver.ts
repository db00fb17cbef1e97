// A receiver as public logs show it: its error lasts for minutes, it strays, and at rest it claims to move.

import { dice, fix } from "../boats/voyage.ts";

/** The radius that holds 95% of a circular normal error, in standard deviations. */
const RADIUS_95 = 2.448;

/**
 * Returns `fixAt(second, east, knots)`, to be called every `every` seconds. Each seed draws its own receiver:
 *
 * - 95% of its fixes lie within 4 to 19 m, and an error lasts for 1 to 5 minutes;
 * - about once an hour it strays 30 to 75 m for a minute or two, and comes back;
 * - 0 to 5% of its fixes at rest claim 1 to 4 knots, in runs, some with a course.
 */
export function receiver(seed, every) {
  const { uniform, normal } = dice(104_729 * (seed + 1));
  const between = (least, most) => least + uniform() * (most - least);
  // The first draws of neighbouring seeds are alike.
  uniform(uniform());
  const spread = between(4, 19) / RADIUS_95;
  const kept = Math.exp(-every / between(60, 300));
  const falseShare = between(0, 0.05);
  let error = { east: normal(spread), north: normal(spread) };
  let stray = { from: 0, until: 0 };
  let claim = { until: 0 };

  return (second, east, knots = 0) => {
    const next = (old) => kept * old + normal(spread * Math.sqrt(1 - kept * kept));
    error = { east: next(error.east), north: next(error.north) };
    if (second >= stray.until && uniform() < every / 3600) {
      stray = { from: second, until: second + between(60, 120), metres: between(30, 75), bearing: between(0, 6.283) };
    }
    if (second >= claim.until && uniform() < falseShare * every / 60) {
      claim = { until: second + between(20, 100), course: uniform() < 0.5 ? 90 : null };
    }
    let off = error;
    if (second < stray.until) {
      const share = Math.min(1, 1.5 * Math.sin(Math.PI * (second - stray.from) / (stray.until - stray.from)));
      const towards = (own, unit) => own + share * (stray.metres * unit - own);
      off = {
        east: towards(error.east, Math.cos(stray.bearing)),
        north: towards(error.north, Math.sin(stray.bearing)),
      };
    }
    const isFalse = knots < 1 && second < claim.until;
    const said = isFalse ? between(1, 4) : Math.abs(knots + normal(0.1));
    return fix(second, east + off.east, said * 1.852, { north: off.north, course: isFalse ? claim.course : 90 });
  };
}
