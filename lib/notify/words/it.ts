import type { NoticeWords } from "./en.ts";
import { departure, INCIDENTS, inItalian, lostContact } from "../../health/words/it.ts";
import { at, number } from "../../base/italian-numbers.ts";

export const italian: NoticeWords = {
  incidents: INCIDENTS,
  subjects: {
    trouble: "richiede attenzione",
    over: "problema risolto",
    test: "prova",
    seen: (subject) => `${subject}, preso in carico`,
  },
  openings: { first: "", reminder: "Non ancora preso in carico: ", seen: "Qualcuno ha preso in carico: " },
  group: (kind, count, unlisted, names) =>
    `${INCIDENTS[kind]} su ${count === 1 ? "un'altra barca" : `altre ${number(count)} barche`}` +
    `${unlisted > 0 ? ` (${number(unlisted)} non in elenco)` : ""}: ${names}`,
  notListed: "la barca non è in elenco",
  received: (time) => `ricevuto ${at(time)}`,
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
  likewise: (count, names) =>
    `Lo stesso vale per ${count === 1 ? "un'altra darsena" : `altre ${number(count)} darsene`}: ${names}`,
  test: (gateway, time, zone) => `Prova da ${gateway} ${at(time)} (${zone}). Un SOS arriverebbe qui.`,
};
