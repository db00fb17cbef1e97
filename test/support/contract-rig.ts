// What the parts of the contract share. They run side by side, often on a busy machine, so each waits for the very
// state whose fields it lists.

import { fieldsOf } from "./fields.ts";

/** A subscriber can have a message before the gateway has the broker's acknowledgement. */
export const isAllAcknowledged = ({ uplink }) => uplink.delivered === Number(uplink.lastId?.split("-")[1]);

export async function routesOf(page, routes) {
  const facts = [];
  for (const route of routes) {
    const response = await fetch(page + route);
    facts.push(`route ${route} ${response.status} ${response.headers.get("content-type").split(";")[0]}`);
    await response.text();
  }
  return facts;
}

/** The status and the fields of the answer to a `request` like "POST /api/resend". The facts call it `name`. */
export async function answerTo(page, request, { name = request, body } = {}) {
  const [method, route] = request.split(" ");
  const response = await fetch(page + route, { method, body, redirect: "manual" });
  const text = await response.text();
  const isJson = response.headers.get("content-type")?.includes("json");
  return [`route ${name} ${response.status}`, ...isJson ? fieldsOf(JSON.parse(text), `json ${name} `) : []];
}

export function columnsOf(csv, name) {
  return csv.replace(/^\uFEFF/, "").split("\r\n")[0].split(",").map((title, place) => `${name} ${place} ${title}`);
}
