// The message that was reported last, while its line has not ended. More of it may still come: a sender may pause
// between `imei:350000000000014,$GPRMC,…*58` and `,SOS`. The text after the message stays unread until the next
// message begins, and is called its rest. An alarm in the rest is reported late, with the message's place.

import { alarmsIn, raiseAlarm, SEPARATOR } from "../extras.ts";
import { LABEL, START_OF_LABEL } from "../patterns.ts";
import { type AlarmName, alarmsOfMessage, type Report } from "../report.ts";
import { nameOtherProtocol } from "../rubbish.ts";
import { extrasInRest } from "./message.ts";
import { partsOf } from "./parts.ts";

/** Text this short is most often a CRC, and can hold no alarm. */
const CRC_LENGTH = 2;
const LABEL_OR_RMC = new RegExp(`${LABEL}|${START_OF_LABEL}|RMC,`);

export class LastMessage {
  /** The rest, as far as it had come when the sender last paused. */
  restAtPause: string | undefined;
  /** Its label may be meant for a sentence that is still to come: `imei:<A>,$GPRMC,…;imei:<A>,` <pause> `$GPRMC,…`. */
  hasSpareLabel = false;
  /**
   * We left the last messages of its piece unread, at a pause or at the size limit. Those messages may still be read
   * only as this boat's: `$GPRMC,…,imei:<A>;$GPRMC,…,` <pause> `imei:<B>` is one piece that names two boats.
   */
  sharesPiece = false;

  /** `fix` is its position, no-fix or reject. If its boat is not known, that is a reject with no `imei`. */
  constructor(private fix: Report) {}

  get imei(): string | undefined {
    return this.fix.imei;
  }

  /** Whether the text after the message names nobody and has no sentence, and so can only be its rest. */
  ownsRest(text: string): boolean {
    if (text.length <= CRC_LENGTH) return true;
    return !this.sharesPiece && !LABEL_OR_RMC.test(text) && !nameOtherProtocol(text);
  }

  /** Whether the text only names the message's boat once more, as some layouts do at their end. */
  isNamedAgainIn(text: string): boolean {
    const { all, labels } = partsOf(text, this.imei ?? "");
    // A `*` is what is left of another message's sentence.
    return labels.length === 1 && all.length === 1 && labels[0].value === this.imei && !text.includes("*");
  }

  /** Where in the text after the message the sender paused, if it did. */
  placeOfPause(text: string): number | undefined {
    return this.restAtPause !== undefined && text.startsWith(this.restAtPause) ? this.restAtPause.length : undefined;
  }

  /**
   * The alarms in `rest` that have not been reported yet. All of the rest is read each time, since a pause may have
   * cut a word in two. If the end of `rest` is known to be the next message's, give that end as `ofNext`.
   */
  lateAlarms(rest: string, ofNext = ""): Report[] {
    const { imei, fix } = this;
    if (imei === undefined) return [];
    const others = [...alarmsOfMessage(fix), ...this.alarmsInRest(ofNext)];
    return this.alarmsInRest(rest).filter((alarm) => !others.includes(alarm)).map((alarm) =>
      raiseAlarm(imei, alarm, fix)
    );
  }

  /**
   * Whether the text between this message and the next holds an alarm that could be either's. `separator` is the one
   * that the next message uses within itself.
   */
  hasDoubtfulAlarm(between: string, separator: string): boolean {
    const pause = this.placeOfPause(between);
    const afterPause = between.slice(pause ?? 0);
    if (this.alarmsInRest(afterPause).length === 0) return false;
    // Only a pause can show where one message ends and the next begins.
    if (pause === undefined) return true;
    // `…*58` <pause> `,SOS;imei:…`: the text goes on as a message does, not as one begins.
    if (afterPause.search(SEPARATOR) === 0) return true;
    // `…*58,` <pause> `SOS,imei:…`: a comma promises one more field.
    if (between[pause - 1] === ",") return true;
    // `…*58;` <pause> `SOS imei:…;`: a separator joins the word to this message, and none joins it to the next.
    return SEPARATOR.test(between.charAt(pause - 1)) && !afterPause.endsWith(separator);
  }

  private alarmsInRest(text: string): AlarmName[] {
    return text.length <= CRC_LENGTH ? [] : alarmsIn(extrasInRest(text, this.imei ?? ""));
  }
}
