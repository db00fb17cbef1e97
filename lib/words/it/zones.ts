import type { FeatureLabel, ZonesFault } from "../en/zones.ts";
import { number } from "./numbers.ts";
import { unreadable } from "./registry.ts";
import { say, type Sayings } from "../say.ts";

const AS_WGS_84 = "Esportalo di nuovo con il sistema EPSG:4326 (WGS 84)";

export function zonesProblem(file: string, fault: ZonesFault, feature: FeatureLabel | null): string {
  const place = feature ? `, elemento ${feature.number}${feature.name === null ? "" : ` ("${feature.name}")`}` : "";
  return `"${file}"${place}: ${say(FAULTS, fault)}.`;
}

const FAULTS: Sayings<ZonesFault> = {
  "unreadable": ({ code }) => unreadable(code),
  "too-large": ({ mebibytes }) => `supera ${mebibytes} MiB. Semplifica le forme e tieni solo le proprietà necessarie`,
  "too-many-zones": ({ most }) => `ha più di ${number(most)} zone. Tieni solo quelle dove vanno le tue barche`,
  "too-many-vertices": ({ most }) => `ha più di ${number(most)} vertici. Semplifica le forme, o tienine meno`,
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
