// A change by a program, in one request: `PUT /api/registry` or `PUT /api/zones`. With `?try` it changes nothing.

import type { Context } from "hono";
import type { AppEnv } from "../caller.ts";
import { refuse } from "../refusal.ts";
import { sendPieces } from "../stream.ts";
import type { Receiver } from "./receiving.ts";
import { whyRefusedInEnglish } from "./refusals.ts";
import type { Description, Subject } from "./subject.ts";

export async function put<Content>(
  c: Context<AppEnv>,
  subject: Subject<Content>,
  receiver: Receiver,
): Promise<Response> {
  const { file } = subject;
  const query = new URL(c.req.url).searchParams;
  const isTrial = query.has("try");
  try {
    const description = await receiver.body(c.req.raw, query.get("name") || "upload", async ({ bytes, name }) => {
      const content = await file.readUpload(bytes, name);
      const answers = await subject.answers({ content, isUndo: false }, query);
      const description = await subject.describe(content, answers);
      if (!isTrial) await file.replace(content, name, { from: c.var.caller, answers });
      return description;
    });
    return sendPieces(c, [jsonOf(description, !isTrial)], { "Content-Type": "application/json" });
  } catch (error) {
    const { text, status } = whyRefusedInEnglish(error);
    refuse(c, text, status);
  }
}

/** One JSON object, in pieces, as its lists may have thousands of items. */
function* jsonOf({ reading, changes }: Description, inForce: boolean): Generator<string> {
  const withoutLastBrace = JSON.stringify({ inForce, ...reading }).slice(0, -1);
  yield withoutLastBrace;
  for (const [name, items] of Object.entries(changes)) {
    yield `,"${name}":[`;
    yield* items.map((item, index) => (index > 0 ? "," : "") + JSON.stringify(item));
    yield "]";
  }
  yield "}\n";
}
