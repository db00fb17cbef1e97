// The office's pages, in English.

import { count, formatNumber as number } from "../../../base/text.ts";
import type { NotSaved } from "../../../base/uploads.ts";
import type { RegistryError } from "../../../registry/words/en.ts";
import type { ZonesError } from "../../../zones/words/en.ts";

export type OfficeWords = typeof english;

export const english = {
  office: "Office",
  link: "Office: the list of boats and the zones",
  otherJobs: "A boat's track and its approval report are on that boat's page.",
  registry: {
    title: "The list of boats",
    none: "There is no list yet, so boats are shown by their IMEI.",
    choose: "Upload the whole list",
    hint: "Your own workbook (.xlsx) or CSV, with a column headed IMEI. We keep only the IMEI, plate, boat's name, " +
      "berth, emergency contact, permission to leave at night and interval. The owners' details are not stored.",
    save: "Save the list in force",
    previewOf: (file: string): string => `Check the list "${file}"`,
    undoTitle: "Undo the last change of the list?",
    done: "The new list is in force.",
    added: "Added",
    changed: "Changed",
    removed: "Removed",
  },
  zones: {
    title: "The zones",
    none: "There are no zones yet.",
    choose: "Upload all the zones",
    hint: "GeoJSON, as geojson.io or QGIS saves it. Give each polygon a name, and limitKmh for a speed limit, " +
      "closed for a ban, or hours like 23:00-06:00 to be rung when a boat leaves.",
    save: "Save the zones in force",
    previewOf: (file: string): string => `Check the zones "${file}"`,
    undoTitle: "Undo the last change of the zones?",
    done: "The new zones are in force.",
    added: "Added",
    changed: "Changed, in rule or in outline",
    removed: "Removed",
    unchanged: "Unchanged",
  },
  zoneCount: (zones: number): string => count(zones, "zone"),

  inForce: (amount: string): string => `In force: ${amount}.`,
  uploaded: (file: string, at: string, from: string): string => `Uploaded as "${file}", ${at}, from ${from}.`,
  fromFile: (path: string): string => `Read from the gateway's file "${path}".`,
  uploadWins: "An upload takes its place, until that file next changes.",
  fileWaits: (path: string): string =>
    `The gateway's file "${path}" is not in force. It will be if its content changes.`,

  showChanges: "Show what would change",
  nothingYet: "Nothing changes until you confirm.",
  gist: (amount: string, added: number, changed: number, removed: number): string =>
    added + changed + removed === 0
      ? `${amount}: the same as now`
      : `${amount}: ${number(added)} added, ${number(changed)} changed, ${number(removed)} removed`,
  notShown: (left: number): string => `And ${number(left)} more, not shown.`,
  confirm: "Confirm",
  undo: "Undo the last change",
  backTo: (file: string): string => `This goes back to "${file}".`,
  undone: "The last change is undone.",
  outdated: "Another change was made meanwhile, so yours was not. Check again what would change now.",
  gone: "That file is no longer waiting, and was not put in force. Choose it again.",

  fields: {
    plate: "Plate",
    name: "Name",
    berth: "Berth",
    emergencyContact: "Emergency contact",
    mayLeaveAtNight: "May leave at night",
    interval: "Interval",
  },
  yes: "yes",
  no: "no",
  empty: "(empty)",
  otherPlate: "Changed, with another plate",
  whyOtherPlate: (before: string, after: string): string => `Are ${before} and ${after} the same boat?`,
  plateChanges: {
    correction: "Yes, the plate is corrected. The boat keeps its trips and episodes.",
    move: "No, the tracker has moved to another boat. Earlier trips and episodes stay with the former boat.",
  },
  platesNotAsked: (asked: number): string =>
    `Only ${asked} changed plates are asked about. For the others, the same name means a correction, and another name a move.`,

  does: {
    always: "at any hour",
    between: (spans: string[][]): string => spans.map(([from, to]) => `between ${from} and ${to}`).join(" or "),
    speed: (limit: string, when: string): string => `Speed limit of ${limit} km/h: lists a boat that speeds ${when}.`,
    closed: (when: string): string => `Closed: lists a boat that is inside ${when}.`,
    watch: "Watched: lists who enters and leaves.",
    ringsOnLeaving: (when: string): string => `Rings if a boat leaves ${when}.`,
    neverRingsOnLeaving: "It has no hours, so it never rings when a boat leaves.",
    ringsOnSilence: (minutes: string, when: string): string =>
      `Rings if a boat inside sends no fix for ${minutes} min, ${when}.`,
    tellsOfSpeeding: "Sends a notice each time.",
    tellsOfEntering: "Sends a notice each time a boat enters.",
  },
  noWebhook: "No phone will ring: this gateway sends no notices about zones, so their alarms show only on this page. " +
    "Ask your technician to set up the webhook.",
  mapNeedsScripts: "To see the zones on a map, turn JavaScript on.",
  mapFailed: "The zones could not be fetched. Load this page again.",

  badRegistry: ({ message }: RegistryError): string => message,
  badZones: ({ message }: ZonesError): string => message,
  notSaved: ({ message }: NotSaved): string => message,
  tooLarge: (mebibytes: number): string =>
    `The file is over ${mebibytes} MiB. Leave out what is not needed, such as pictures and other sheets.`,
  busy: "Other large files are being uploaded. Try again in a moment.",
  emptyFile: "The file is empty. Save it again.",
  noFile: "No whole file arrived. Choose one, and try again.",
  nothingChanged: "Nothing has changed.",

  report: {
    link: "Approval report",
    print: "Print",
    boat: "Boat",
    gateway: "Gateway",
    verdict: "Verdict",
    columns: ["Requirement", "Figure", "Result"],
    results: { "pass": "Met", "fail": "Not met", "not-enough-data": "Not checked" },
    requirements: {
      "malformed": "At least 99% of its messages are well formed, with a right checksum",
      "incomplete": "All its fixes under way carry speed and course",
      "wrong-speed": "Its speed agrees with the distance that it covers",
      "wrong-time": "Its time is UTC",
    },
    onTime: (limit: string): string => `At least 95% of the gaps between fixes under way are within ${limit}`,
    gaps: (median: string, longest: string): string => `median ${median}, longest ${longest}`,
    legs: (agreeing: number, all: number): string => `${agreeing} of ${count(all, "leg")} of a minute`,
    hoursOff: (hours: number): string => `${hours} h from the gateway's clock`,
    basis: "The gateway judges up to the last 120 fixes and the last 2,000 messages of a tracker.",
    samples: "Some of the tracker's own messages",
    masked: "*** stands for a phone number, a password, or a field that could be one.",
    noSamples: "None has come since the gateway last started.",
    rejected: "Rejected",
    nothingHeard: "Nothing has been heard from this tracker, so there is no report.",
  },
};
