import { quotedList } from "../../base/text.ts";
import type { FeatureLabel, ZonesFault, ZonesWarning } from "./en.ts";
import { number } from "../../base/italian-numbers.ts";
import { unreadable } from "../../registry/words/it.ts";
import { say, type Sayings } from "../../base/say.ts";

const AS_WGS_84 = "Esportalo di nuovo con il sistema EPSG:4326 (WGS 84)";

export function zonesProblem(file: string, fault: ZonesFault, feature: FeatureLabel | null): string {
  return `"${file}"${feature ? `, ${labelOf(feature)}` : ""}: ${say(FAULTS, fault)}.`;
}

export function zonesWarning(warning: ZonesWarning): string {
  const others = "count" in warning && warning.count > 1 ? ` e ancora ${number(warning.count - 1)}` : "";
  return `Zone${"feature" in warning ? `, ${labelOf(warning.feature)}${others}` : ""}: ${say(WARNINGS, warning)}.`;
}

function labelOf({ number, name }: FeatureLabel): string {
  return `elemento ${number}${name === null ? "" : ` ("${name}")`}`;
}

const NAMES = "Scrivi un limite come limitKmh o limitKnots, un divieto come closed: true, e gli orari come hours";
const LONGITUDE_FIRST = "Scrivi prima la longitudine, come [12.34, 45.43]";

const WARNINGS: Sayings<ZonesWarning> = {
  "no-rule": ({ properties }) =>
    `non ha regole, quindi è solo sorvegliata. Proprietà non comprese: ${quotedList(properties)}. ${NAMES}`,
  "passed-over": ({ properties }) => `proprietà ignorate: ${quotedList(properties)}. ${NAMES}`,
  "misnamed-silence": ({ properties }) =>
    `${quotedList(properties)} non viene letto, quindi nessuno viene avvisato se una barca tace. Scrivi silenceMinutes`,
  "bad-hours": ({ value }) =>
    `hours vale ${value} e non si può leggere, quindi la regola vale tutto il giorno. Scrivilo come "23:00-06:00"`,
  "bad-notify": ({ value }) => `notify vale ${value}, quindi nessuno viene avvisato. Scrivi true o false`,
  "bad-silence": ({ value }) =>
    `silenceMinutes vale ${value}, quindi nessuno viene avvisato se una barca tace. Scrivi un numero maggiore di 0 e fino a 1440, come 10`,
  "misplaced-silence": () =>
    "silenceMinutes non ha effetto in una zona chiusa o con un limite. Disegna un secondo poligono, senza divieto né limite",
  "left-out": ({ shape }) =>
    `${
      shape ? `un elemento ${shape} non ha un'area` : "non ha una forma"
    }, ed è stato escluso. Se è una zona, disegna un poligono`,
  "swapped": () => `cade vicino al Corno d'Africa: latitudine e longitudine sembrano scambiate. ${LONGITUDE_FIRST}`,
  "rings-sorted": () =>
    "gli anelli non sono un contorno seguito dai suoi buchi. Quelli dentro un altro sono stati presi per buchi, gli altri per contorni. Controlla sulla mappa",
  "guessed-encoding": ({ encoding, example }) =>
    `il file è stato letto con la codifica ${encoding}${example === null ? "" : `, che dà "${example}"`}. ` +
    "Se è sbagliato, salvalo come UTF-8",
  "more": () => "ci sono altre note simili. Correggi queste per vederle",
};

const FAULTS: Sayings<ZonesFault> = {
  "unreadable": ({ code }) => unreadable(code),
  "too-large": ({ mebibytes }) => `supera ${mebibytes} MiB. Semplifica le forme e tieni solo le proprietà necessarie`,
  "too-many-zones": ({ most }) => `ha più di ${number(most)} zone. Tieni solo quelle dove vanno le tue barche`,
  "too-many-vertices": ({ most }) => `ha più di ${number(most)} vertici. Semplifica le forme, o tienine meno`,
  "too-many-rings": ({ most }) => `ha più di ${number(most)} contorni e buchi. Tienine meno`,
  "too-many-features": ({ most }) =>
    `ha più di ${number(most)} elementi. Unisci quelli con lo stesso nome, o tienine meno`,
  "too-deep": ({ most }) => `ha più di ${number(most)} livelli di parentesi. Salvalo di nuovo come GeoJSON`,
  "swapped": ({ value }) => `${value} ha latitudine e longitudine scambiate. ${LONGITUDE_FIRST}`,
  "other-format": ({ format }) =>
    `è in un altro formato (${format.split(",")[0]}). Aprilo in QGIS o geojson.io e salvalo come GeoJSON`,
  "not-json": () => "non è JSON, o è troncato. Salvalo di nuovo come GeoJSON; geojson.io indica dov'è l'errore",
  "not-geojson": () => "è JSON, ma non GeoJSON. Salvalo come GeoJSON da QGIS o geojson.io",
  "other-crs": ({ value }) =>
    `le coordinate sono in ${value}, un sistema proiettato o con un altro datum. ${AS_WGS_84}`,
  "projected": ({ value }) =>
    `${value} non è una longitudine con latitudine: le coordinate sembrano proiettate. ${AS_WGS_84}`,
  "no-geometry": () => "non ha una forma. Disegna un poligono, o eliminalo",
  "not-an-area": ({ value }) => `è di tipo ${value}, e una zona deve avere un'area. Disegna un poligono`,
  "bad-ring": () => "un contorno o un buco ha meno di tre vertici. Ridisegna il poligono",
  "bad-coordinate": ({ value }) => `il vertice ${value} non è una coppia di numeri. Scrivilo come [12.34, 45.43]`,
  "bad-limit": ({ property, value }) =>
    `${property} vale ${value}, e non è un numero maggiore di 0. Scrivilo senza unità, come 7`,
  "two-limits": () => "limitKmh e limitKnots non concordano. Tienine uno",
  "bad-closed": ({ value }) => `closed vale ${value}. Scrivi true o false`,
  "bad-name": () => 'il nome non è un testo. Scrivilo come "Canale Est"',
  "long-name": () => "il nome è troppo lungo e inizia come un altro. Accorcialo",
};
