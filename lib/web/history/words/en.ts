import { count as some, formatNumber as number } from "../../../base/text.ts";
import type { ResendRefusal } from "../resend.ts";

/** Every language has these keys. */
export type HistoryWords = typeof english;

export const english = {
  isEmpty: (days: number): string => `The history has nothing yet. It keeps ${some(days, "day")}.`,
  goesBack: (start: string, days: number): string =>
    `The history goes back to ${start}, and keeps up to ${some(days, "day")}.`,
  reachesBeyond: (start: string): string => `The period begins before the history does, at ${start}.`,
  badPeriod: {
    from: "The start of the period is not a date. Write it like 2025-06-14.",
    to: "The end of the period is not a date. Write it like 2025-06-14.",
    reversed: "The period ends before it begins. Swap the two.",
  },

  track: "Track",
  trackOf: (boat: string): string => `Track of ${boat}`,
  day: "Day",
  lastDay: "Last day, for a period",
  show: "Show the track",
  hasFixes: (fixes: number): string => `${some(fixes, "position")} in this period.`,
  hasNoFix: "The history has no position of this boat in this period.",
  saveAs: (format: string): string => `Save as ${format}`,
  mapFailed: "The track could not be fetched for the map. Load the page again.",

  erase: "Erase its history",
  eraseToo: "Erase its history from the disk too. Leave this off if its trips may still be wanted.",
  eraseWhich: (boat: string): string => `Erase the history of ${boat}?`,
  eraseMeans: "All its tracks are erased from this gateway's disk, for good. A server keeps what it has received.",
  erasure: {
    "kept": "Its history is kept, and its page still has its tracks.",
    "erased": "Its history has been erased.",
    "erasing": "Its history can no longer be read, and is being erased from the disk.",
    "failed": "Its history could not be erased, as the disk refused. Check the SD card, and erase it again.",
    "in-damaged-file": "Its history has been erased, but for a damaged file in the data folder. Delete that too.",
  },

  resend: "Send a period again",
  resendMeans: "If the server has lost messages, or is new, the gateway can send it those that arrived in a period. " +
    "Fresh positions and alarms go first, and nobody is rung again.",
  from: "From",
  until: "Until, if not now",
  count: "Count the messages",
  nothingArrived: "The history has no message that arrived in this period.",
  resendCost: (messages: number, size?: string): string =>
    `${some(messages, "message")}, ${size ? `about ${size} of mobile data` : "for the programs on this machine"}.`,
  sendAgain: (messages: number): string => `Send ${some(messages, "message")} again`,
  resendRefused: (refusal: ResendRefusal, messages: number, room: number): string =>
    ({
      "too-large": `The period has ${some(messages, "message")}, and the spool has room for ${number(room)}. ` +
        "Send a shorter period.",
      "busy": "Another period is still being put into the spool. Try again when that is done.",
      "unsaved": "The disk would not take the request, so nothing is sent. Check the SD card.",
    })[refusal],
  resendStarted: (messages: number): string =>
    `Sending ${some(messages, "message")} again. The backlog on the first page shows how many are left.`,
};
