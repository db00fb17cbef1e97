// The top of the page: `health`, in the reader's language.

import { html } from "hono/html";
import type { Finding } from "../gateway/health.ts";
import type { Html, Page } from "./layout.ts";
import { tag, type Tone } from "./parts.ts";

/** Here positions are not reaching the broker, or would not be safe. */
const GRAVE: Finding["kind"][] = ["sos", "link-down", "refusing", "disk", "all-rejected"];

export function headline({ status, words }: Page): Html {
  const [first, ...others] = status.findings;
  const [text, advice] = words.finding(first);
  return html`
    <section class="card headline ${toneOf(first)}" id="headline" data-live>
      <h1>${tag(toneOf(first), text)}</h1>
      ${advice && html`<p>${advice}</p>`}
      ${others.map((finding) => html`<p>${tag(toneOf(finding), words.finding(finding).join(" "))}</p>`)}
    </section>
  `;
}

/** Green is kept for positions that are reaching the broker. */
function toneOf({ kind, level }: Finding): Tone {
  if (level === "ok") return kind === "forwarding" ? "good" : "calm";
  return GRAVE.includes(kind) ? "bad" : "warn";
}
