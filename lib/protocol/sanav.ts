// Messages with "imei:" before the sentence. Sanav's:
//   imei:350000000000014rmc:$GPRMC,101500.000,A,4525.9120,N,01220.4410,E,3.20,87.50,140625,,*35,AUTO-4103mv<CR><LF>
// The word comes last, so such a message is read at its line end, or when the sender pauses.

import type { Format, Message, Piece } from "./format.ts";
import {
  endOfFirst,
  followsBareSentence,
  leadingLabel,
  looseExtras,
  marksOf,
  readLabelled,
  SIGNAL,
  withExtras,
} from "./label.ts";
import { CHECKSUM } from "./nmea.ts";
import { explainRubbish } from "./rubbish.ts";

export const sanav: Format = { stop: CHECKSUM, match, endOfFirst };

function match({ text, ending }: Piece): Message | undefined {
  const marks = ending === "stop" ? undefined : marksOf(text);
  const label = marks && leadingLabel(text, marks);
  if (!marks || !label) return;
  const { labels, sentences } = marks;
  const at = sentences.at(-1)!;
  const [sentence] = /^[^*\r\n]*(?:\*\w{0,2})?/.exec(text.slice(at))!;
  const tail = text.slice(at + sentence.length);
  if (/[\r\n]/.test(tail) || (ending === "quiet" && !CHECKSUM.test(sentence))) return;

  const gap = text.slice(label.end, at);
  const trailing = labels.find(({ start }) => start > at);
  if (trailing) {
    // The sentence has a label on each side. Messages that end in theirs have a signal, or begin with a sentence.
    if (sentences[0] < labels[0].start || SIGNAL.test(text.slice(0, trailing.start))) return;
    if (trailing.imei !== label.imei) {
      if (ending === "quiet") return;
      return { start: trailing.start, read: () => [explainRubbish(text.slice(trailing.start), true)] };
    }
  } else if (followsBareSentence(text, marks) && /[,|&]\s*$/.test(text.slice(0, label.start))) {
    // The label may close the message before, and this sentence's own may be yet to come.
    const opensThisOne = gap === "rmc:" || (gap.startsWith(",") && (ending === "line" || tail.endsWith(";")));
    if (!opensThisOne) return;
  }
  const isAlone = label === labels[0] && sentences.length === 1 && !/[\r\n]/.test(text);
  const head = isAlone ? text.slice(0, label.start) : "";
  const extras = `${gap},${tail}`;
  return {
    start: isAlone ? 0 : label.start,
    read: (context) =>
      withExtras(label.imei, readLabelled(label.imei, sentence, ending === "cut", context), looseExtras(head, extras)),
  };
}
