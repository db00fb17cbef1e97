import type { NoticeWords } from "./en.ts";
import { departure, INCIDENTS, inItalian, lostContact } from "../../health/words/it.ts";
import { at, number, some } from "../../base/italian-numbers.ts";

export const italian: NoticeWords = {
  incidents: INCIDENTS,
  subjects: {
    trouble: "richiede attenzione",
    over: "problema risolto",
    summary: "altri allarmi",
    test: "prova",
    seen: (subject) => `${subject}, preso in carico`,
  },
  openings: { first: "", reminder: "Non ancora preso in carico: ", seen: "Qualcuno ha preso in carico: " },
  group: (kind, count, names) =>
    `${INCIDENTS[kind]} su ${count === 1 ? "un'altra barca" : `altre ${number(count)} barche`}: ${names}`,
  contact: (contact) => `contatto di emergenza ${contact}`,
  alarm: (alarm, boat, time) => `${alarm === "sos" ? "SOS" : `Allarme «${INCIDENTS[alarm]}»`} da ${boat} ${at(time)}`,
  zone: (event, boat, zone, time) =>
    `${boat} ${
      {
        entered: "è entrata in",
        watch: "era in",
        closed: "era nella zona vietata",
        speed: "andava troppo veloce in",
      }[event]
    } ${zone} ${at(time)}`,
  departure,
  lostContact,
  speed: (peak, limit) => `${number(peak, 1)} km/h, limite ${number(limit, limit % 1 ? 1 : 0)}`,
  berth: (berth) => `posto barca ${berth}`,
  noPlace: "posizione sconosciuta",
  lastPlace: "ultima posizione nota",
  finding: inItalian,
  trouble: (gateway, time, text) => `${gateway} richiede attenzione (${time}). ${text}`,
  over: (gateway, time, text) => `${gateway}: risolto ${at(time)}. «${text}»`,
  summary: (gateway, time, count, sos) =>
    `${gateway}: ancora ${some(count, "allarme", "allarmi")}${sos > 0 ? `, di cui ${number(sos)} SOS` : ""}, ` +
    `il primo ${at(time)}. Sono troppi per segnalarli uno per uno: vedi la pagina di stato.`,
  test: (gateway, time, zone) => `Prova da ${gateway} ${at(time)} (${zone}). Un SOS arriverebbe qui.`,
};
