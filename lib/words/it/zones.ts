import type { FeatureLabel, ZonesFault } from "../en/zones.ts";
import { number } from "./numbers.ts";
import { unreadable } from "./registry.ts";

const AS_WGS_84 = "Esportalo di nuovo con il sistema EPSG:4326 (WGS 84)";

export function zonesProblem(file: string, fault: ZonesFault, feature: FeatureLabel | null): string {
  const place = feature ? `, elemento ${feature.number}${feature.name === null ? "" : ` ("${feature.name}")`}` : "";
  return `"${file}"${place}: ${zonesFault(fault)}.`;
}

function zonesFault(fault: ZonesFault): string {
  switch (fault.kind) {
    case "unreadable":
      return unreadable(fault.code);
    case "too-large":
      return `supera ${fault.mebibytes} MiB. Semplifica le forme e tieni solo le proprietà necessarie`;
    case "too-many-zones":
      return `ha più di ${number(fault.most)} zone. Tieni solo quelle dove vanno le tue barche`;
    case "too-many-vertices":
      return `ha più di ${number(fault.most)} vertici. Semplifica le forme, o tienine meno`;
    case "other-format":
      return `è in un altro formato (${
        fault.format.split(",")[0]
      }). Aprilo in QGIS o geojson.io e salvalo come GeoJSON`;
    case "not-json":
      return "non è JSON, o è troncato. Salvalo di nuovo come GeoJSON; geojson.io indica dov'è l'errore";
    case "not-geojson":
      return "è JSON, ma non GeoJSON. Salvalo come GeoJSON da QGIS o geojson.io";
    case "other-crs":
      return `le coordinate sono in ${fault.value}, un sistema proiettato o con un altro datum. ${AS_WGS_84}`;
    case "projected":
      return `${fault.value} non è una longitudine con latitudine: le coordinate sembrano proiettate. ${AS_WGS_84}`;
    case "no-geometry":
      return "non ha una forma. Disegna un poligono, o eliminalo";
    case "not-an-area":
      return `è di tipo ${fault.value}, e una zona deve avere un'area. Disegna un poligono`;
    case "bad-ring":
      return "un contorno o un buco ha meno di tre vertici. Ridisegna il poligono";
    case "bad-coordinate":
      return `il vertice ${fault.value} non è una coppia di numeri. Scrivilo come [12.34, 45.43]`;
    case "bad-limit":
      return `${fault.property} vale ${fault.value}, e non è un numero maggiore di 0. Scrivilo senza unità, come 7`;
    case "two-limits":
      return "limitKmh e limitKnots non concordano. Tienine uno";
    case "bad-closed":
      return `closed vale ${fault.value}. Scrivi true o false`;
    case "bad-name":
      return 'il nome non è un testo. Scrivilo come "Canale Est"';
    case "long-name":
      return "il nome è troppo lungo e inizia come un altro. Accorcialo";
  }
}
