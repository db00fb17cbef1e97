// A mark is a piece of text that can be recognised on its own, wherever it stands: a sentence, a label such as
// `imei:350000000000014`, or a TLT header. Messages are put together from marks. This TK message has two:
//
//   2506141215,+390410000000,GPRMC,…*58,F,imei:350000000000014,106<CRC>
//   └───────── front ───────┘└─ rmc ──┘   └────── label ─────┘└ TK tail ┘

/**
 * A run is the unread text of a connection, up to the place where the decoder looks at it. This says why it ends there.
 * - `line`: a line end came.
 * - `cut`: the connection closed.
 * - `stop`: the last bytes could be the end of a message that has no line end.
 * - `quiet`: the sender has paused.
 * - `full`: no more can be held.
 */
export type RunEnd = "line" | "cut" | "stop" | "quiet" | "full";

/**
 * What a format writes directly before a sentence.
 * - `number`: a centre's IMEI, `350000000000014,`
 * - `tk`: a date and a phone number, `2506141215,+390410000000,`
 * - `megastek`: an id that the owner chose, `STX,Caigo2,`
 * - `record`: the start of a TLT record, `#4e443da6`
 */
export type Front = "number" | "tk" | "megastek" | "record";

export interface Mark {
  /**
   * `other` is any sentence but RMC, or the remains of one. `reported` has no text: it stands at the start of a run
   * for the message that was reported last, since more of that message may follow.
   */
  kind: "rmc" | "other" | "label" | "header" | "reported";
  front: Front | undefined;
  /** This and the next three are offsets in the run. With no front, it equals `start`. */
  frontStart: number;
  start: number;
  end: number;
  /** Where free text begins again: at `end`, or after the TK tail that follows a label. */
  freeFrom: number;
  /** The IMEI that the mark or its front gives, if it surely has neither lost nor gained a digit. */
  imei: string | undefined;
  /** Whether a sentence has its checksum, or a label's TK tail is known to end at `freeFrom`. */
  isWhole: boolean;
  /** On the label that ends a TK or Megastek message: the text of that message, which its CRC is reckoned from. */
  tkMessage: string | undefined;
}

/** What the lexer knows when it comes to the next mark. */
export interface Scan {
  text: string;
  runEnd: RunEnd;
  /** Whether the run begins at the start of a line, and whether it begins inside a TLT frame. */
  startsLine: boolean;
  startsInFrame: boolean;
  /** The marks found so far. */
  marks: Mark[];
  /** The last IMEI seen on this connection, or "". */
  lastImei: string;
}

export function newMark(kind: Mark["kind"], start: number, end: number): Mark {
  return {
    kind,
    front: undefined,
    frontStart: start,
    start,
    end,
    freeFrom: end,
    imei: undefined,
    isWhole: false,
    tkMessage: undefined,
  };
}

/** Whether nothing more can be added to a run that ends so. */
export function isFinal(runEnd: RunEnd): boolean {
  return runEnd === "line" || runEnd === "cut";
}

export function isSentence({ kind }: Mark): boolean {
  return kind === "rmc" || kind === "other";
}

/** TK alone writes its sentence without the `$`. */
export function isTkSentence(text: string, { kind, start }: Mark): boolean {
  return kind === "rmc" && text[start] !== "$";
}

/** Whether a sentence has the front of a format that ends in a label and a TK tail. */
export function hasTrackerFront({ front }: Mark): boolean {
  return front === "tk" || front === "megastek";
}

/** A Sanav message opens with `imei:350000000000014rmc:`. */
export function opensSanav(text: string, { kind, end }: Mark): boolean {
  return kind === "label" && text.startsWith("rmc:", end);
}

export function isTlt({ kind, front }: Mark): boolean {
  return kind === "header" || front === "record";
}
