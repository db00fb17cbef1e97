// Gathers what is to be said of a file's features. Alike remarks become one, and no kind can push out another.

import type { FeatureLabel, Remark, ZonesWarning } from "./words/en.ts";
import { meaningsOf } from "./properties.ts";

/** Different remarks of one kind. A property that sounds like a rule is a kind of its own. */
const MAX_OF_KIND = { property: 100, other: 10 };
const PROPERTIES_A_LINE = 6;

type Found = Remark & { count: number; feature: FeatureLabel };

export class Remarks {
  private kinds = new Map<string, Map<string, Found>>();
  private hasMore = false;

  add(remark: Remark, feature: FeatureLabel): void {
    const isProperty = "properties" in remark;
    const kind = `${isProperty && meaningsOf(remark.properties[0]).length > 0 ? 0 : 1} ${remark.kind}`;
    const alike = this.kinds.get(kind) ?? new Map<string, Found>();
    const key = JSON.stringify(remark);
    const earlier = this.kinds.set(kind, alike).get(kind)!.get(key);
    if (earlier) earlier.count++;
    else if (alike.size < MAX_OF_KIND[isProperty ? "property" : "other"]) {
      alike.set(key, { ...remark, count: 1, feature });
    } else this.hasMore = true;
  }

  /** Properties that were first met together, and as often, share a line. */
  list(): ZonesWarning[] {
    const lines: Found[] = [];
    for (const kind of [...this.kinds.keys()].sort()) {
      for (const found of this.kinds.get(kind)!.values()) {
        const line = lines.find((other) =>
          other.kind === found.kind && other.feature === found.feature && other.count === found.count &&
          "properties" in other && other.properties.length < PROPERTIES_A_LINE
        );
        if (line && "properties" in line && "properties" in found) line.properties.push(...found.properties);
        else lines.push(found);
      }
    }
    return this.hasMore ? [...lines, { kind: "more" }] : lines;
  }
}
