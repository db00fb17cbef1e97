// Erases from the history's file what one tracker sent while it was on one boat. A month of a large marina takes
// minutes, so the progress is saved, and a restart goes on from there.

import type { Job } from "../base/job.ts";
import type { Erasure, HistoryFile, StoredPart } from "./history-file.ts";
import { groupOf, withoutSpan } from "./part.ts";
import type { Store } from "./store.ts";

/** The most that is rewritten in one transaction, during which the gateway does nothing else. */
const AT_ONCE = { bytes: 256 * 1024, parts: 200 };

/** A part, and what is left of it without the boat. */
interface Rewrite {
  id: number;
  rest: StoredPart | undefined;
}

/** False if the file failed before the end. */
export function* erase(erasure: Erasure, store: Store, file: HistoryFile): Job<boolean> {
  const { imei, afterId, lastId } = erasure;
  let rewrites: Rewrite[] = [];
  let bytes = 0;
  for (const lot of file.search({ boatGroups: [groupOf(imei)], fixes: erasure }, afterId, lastId)) {
    yield;
    for (const summary of lot) {
      yield;
      const lines = file.linesOf(summary.id);
      if (!lines) continue;
      const part = { ...summary, lines };
      const rest = withoutSpan(part, erasure);
      if (rest === part) continue;
      rewrites.push({ id: part.id, rest });
      bytes += lines.length;
      if (bytes < AT_ONCE.bytes && rewrites.length < AT_ONCE.parts) continue;

      if (!save(rewrites, store)) return false;
      erasure.afterId = part.id;
      rewrites = [];
      bytes = 0;
    }
  }
  if (!save(rewrites, store)) return false;

  // The pages that the old rows have left still hold them.
  while (store.bytes.unused > 0) {
    yield;
    if (!store.change(() => file.shrink())) return false;
  }
  return true;
}

function save(rewrites: Rewrite[], store: Store): boolean {
  return store.change((file) => {
    for (const { id, rest } of rewrites) {
      if (rest) file.replace(rest);
      else file.remove(id);
    }
  });
}
