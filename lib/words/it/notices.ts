import type { NoticeWords } from "../en/notices.ts";
import { ALARMS, inItalian } from "./health.ts";
import { number, some } from "./numbers.ts";

export const italian: NoticeWords = {
  alarm: (alarm, boat, time) => `${alarm === "sos" ? "SOS" : `Allarme «${ALARMS[alarm]}»`} da ${boat} ${at(time)}`,
  reminder: "Non ancora preso in carico: ",
  berth: (berth) => `posto barca ${berth}`,
  noPlace: "posizione sconosciuta",
  lastPlace: (time) => `ultima posizione nota (${time})`,
  finding: inItalian,
  trouble: (gateway, time, text) => `${gateway} richiede attenzione (${time}). ${text}`,
  over: (gateway, time, text) => `${gateway}: risolto ${at(time)}. «${text}»`,
  summary: (gateway, time, count, sos) =>
    `${gateway}: ancora ${some(count, "allarme", "allarmi")}${sos > 0 ? `, di cui ${number(sos)} SOS` : ""}, ` +
    `il primo ${at(time)}. Sono troppi per segnalarli uno per uno: vedi la pagina di stato.`,
  test: (gateway, time, zone) => `Prova da ${gateway} ${at(time)} (${zone}). Un SOS arriverebbe qui.`,
};

/** A time of another day has its date in front. */
function at(time: string): string {
  return time.includes(" ") ? `il ${time.replace(" ", " alle ")}` : `alle ${time}`;
}
