// Patterns for the two things that messages are built from, as text to be put into larger patterns:
// - a label, which is `imei:` with the IMEI after it;
// - an NMEA sentence, which is a name such as `$GPRMC,` and then a body, of fields and a checksum.
// A body cannot reach into the next message, even if its own was cut short.

/** The front of a label: `imei:` in either case. Each user adds its own pattern for the digits. */
export const LABEL = "[Ii][Mm][Ee][Ii] ?: ?";
/** A text that ends before the `:` of a label. */
export const START_OF_LABEL = String.raw`\b(?:imei?|IMEI?) ?$`;

export const CHECKSUM = String.raw`\*[\dA-Fa-f]{2}`;
/** The name of an RMC sentence, such as `GPRMC,`. The first two letters say which satellites were used. */
export const RMC_NAME = "[A-Z]{2}RMC,";
/** The name of a sentence of any kind, with its `$`. */
export const ANY_NAME = String.raw`\$[A-Z]{4,6},`;
/** Any text up to a `*`, but not the `$`, `#`, `imei:` or `RMC,` of another message. */
const FIELDS = String.raw`[^$*#:\r\nR]*(?:R(?!MC,)[^$*#:\r\nR]*)*`;
/** All that follows the name of a whole sentence. */
export const WHOLE_BODY = FIELDS + CHECKSUM;
/**
 * With no `*`, a sentence lasts while it has short numbers and single letters. So it ends before another line's IMEI,
 * and also before TK's signal, `,F,` or `,L,`.
 */
const FIELDS_WITHOUT_STAR = String.raw`(?:(?!,[FL],|\d{8})(?:[-\d.,]|[A-Z](?![A-Za-z])))*`;
/** All that follows the name of a sentence, which may be whole or may have a broken checksum or none. */
export const ANY_BODY = String.raw`(?:${FIELDS}(?:${CHECKSUM}|\*(?:\w\w?\b)?)|${FIELDS_WITHOUT_STAR})`;

/** Whether a sentence that ANY_BODY has matched has its checksum. */
export function isWholeSentence(sentence: string): boolean {
  return sentence.at(-3) === "*";
}
