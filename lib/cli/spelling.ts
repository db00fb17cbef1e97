/** " Did you mean …?" if one of the names is near enough, else nothing. */
export function didYouMean(given: string, names: string[]): string {
  const ranked = names.map((name) => ({
    name,
    edits: editsBetween(given.slice(0, 60).toLowerCase(), name.toLowerCase()),
  }));
  const [nearest] = ranked.sort((a, b) => a.edits - b.edits);
  return nearest && nearest.edits <= Math.max(2, given.length / 4) ? ` Did you mean ${nearest.name}?` : "";
}

/** Levenshtein's distance: how many letters must be added, removed or changed. */
function editsBetween(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const byAdding = next[j] + 1;
      const byRemoving = row[j + 1] + 1;
      const byChanging = row[j] + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(byAdding, byRemoving, byChanging));
    }
    row = next;
  }
  return row[b.length];
}
