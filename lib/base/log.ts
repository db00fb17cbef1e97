const FOLD_MS = 10 * 60_000;
const MAX_KINDS = 50;
const MAX_LINE_LENGTH = 500;
/** A state that flaps is logged this often in FOLD_MS, and then counted. */
const MAX_CHANGES = 5;
/** Of what people do on the page, in FOLD_MS. */
const MAX_AUDIT_LINES = 50;

/** One line for each change of state. Repeats are counted, so a bad day cannot wear out the card. */
export class Log {
  /** Lines counted and not printed, since the start. */
  folded = 0;
  private kinds = new Map<string, { printed: number; folded: number; last: string }>();
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private write: (line: string) => void) {}

  /** A change of state. */
  state(text: string): void {
    this.record(text.replace(/\d+/g, ""), text, MAX_CHANGES);
  }

  /** A change of state that takes several lines, all or none of which are printed. */
  stateAll(kind: string, lines: string[]): void {
    if (lines.length > 0 && this.record(kind, lines[0], MAX_CHANGES)) {
      lines.slice(1).forEach((line) => this.print(line));
    }
  }

  /** Something that may happen again at any rate. Only the first of its `kind` is printed. */
  complain(kind: string, text: string): void {
    this.record(kind, text, 1);
  }

  /** A change that a person asked for, such as an acknowledgement. The text names that person's address. */
  audit(text: string): void {
    this.record("audit", text, MAX_AUDIT_LINES);
  }

  /** Prints the counts and starts anew. */
  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const { folded, last } of this.kinds.values()) {
      if (folded > 0) this.print(`${folded} more like this, the last: ${last}`);
    }
    this.kinds.clear();
  }

  /** Prints the first `allowance` lines of this kind in ten minutes, and counts the rest. True if it printed. */
  record(kind: string, text: string, allowance: number): boolean {
    this.timer ??= setTimeout(() => this.flush(), FOLD_MS);
    const key = this.kinds.has(kind) || this.kinds.size < MAX_KINDS ? kind : "";
    const seen = this.kinds.get(key) ?? { printed: 0, folded: 0, last: "" };
    this.kinds.set(key, seen);
    if (seen.printed < allowance) {
      seen.printed++;
      this.print(text);
      return true;
    }
    this.folded++;
    seen.folded++;
    seen.last = text;
    return false;
  }

  private print(text: string): void {
    this.write(oneLine(text).slice(0, MAX_LINE_LENGTH));
  }
}

/** Outside text cannot start a line of its own or steer a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029]+/g, " ");
}
