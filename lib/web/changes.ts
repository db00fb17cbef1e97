// The routes that change something, for programs and for the page's buttons, which are plain forms.

import { type Context, Hono } from "hono";
import { html } from "hono/html";
import { plainIp } from "../base/address.ts";
import type { Office } from "../gateway/office.ts";
import type { AppEnv } from "./access.ts";
import { notFoundPage } from "./device-page.ts";
import { layout } from "./layout.ts";
import type { Html, Page } from "./page.ts";
import { tag } from "./parts.ts";

const SEE_OTHER = 303;

export function createChanges(office: Office, pageFor: (c: Context<AppEnv>) => Page): Hono<AppEnv> {
  const app = new Hono<AppEnv>();
  const imeiOf = (c: Context): string => c.req.param("imei")!;
  const doing = (action: "acknowledge" | "forget", c: Context<AppEnv>): ReturnType<Office["forget"]> =>
    office[action](imeiOf(c), plainIp(c.env.peer));

  app.post("/api/alarms/:imei/acknowledge", async (c) => {
    const done = await doing("acknowledge", c);
    return done ? c.json(done) : c.json({ error: "This IMEI has no recent alarm." }, 404);
  });
  app.delete("/api/devices/:imei", async (c) => {
    const done = await doing("forget", c);
    if (!done) return c.json({ error: "Nothing is known of this IMEI." }, 404);
    const command = office.commandToClear(done.imei);
    return c.json({ ...done, warning: command ? `${pageFor(c).words.staysRetained} ${command}` : null });
  });

  app.post("/devices/:imei/acknowledge", async (c) => {
    const done = await doing("acknowledge", c);
    return c.redirect(done && c.req.query("from") === "boat" ? `/devices/${done.imei}` : "/", SEE_OTHER);
  });
  app.get("/devices/:imei/forget", (c) => {
    const [page, imei] = [pageFor(c), imeiOf(c)];
    return page.fleet.knows(imei) ? c.html(questionPage(page, imei)) : c.html(notFoundPage(page), 404);
  });
  app.post("/devices/:imei/forget", async (c) => {
    const done = await doing("forget", c);
    return c.redirect(done ? `/devices/${done.imei}/forgotten` : "/", SEE_OTHER);
  });
  app.get("/devices/:imei{\\d+}/forgotten", (c) => {
    const [page, imei] = [pageFor(c), imeiOf(c)];
    if (page.fleet.knows(imei)) return c.redirect(`/devices/${imei}`);
    return c.html(forgottenPage(page, imei, office.commandToClear(imei)));
  });
  return app;
}

function questionPage(page: Page, imei: string): Html {
  const { words, fleet } = page;
  return shortPage(
    page,
    words.forgetWhich(fleet.labelOf(imei)),
    html`
      <p class="muted">IMEI ${imei}</p>
      <p>${words.forgetMeans}</p>
      <form class="act" method="post" action="/devices/${imei}/forget">
        <button>${words.forget}</button> <a href="/devices/${imei}">${words.cancel}</a>
      </form>
    `,
  );
}

function forgottenPage(page: Page, imei: string, command: string | undefined): Html {
  const { words, fleet } = page;
  return shortPage(
    page,
    words.forgotten(fleet.labelOf(imei)),
    html`
      ${command && html`
        <p>${tag("warn", words.staysRetained)}</p>
        <p><code>${command}</code></p>
      `}
      ${fleet.registry.has(imei) && html`<p>${words.stillRegistered}</p>`}
      <p><a href="/">← ${words.allBoats}</a></p>
    `,
  );
}

function shortPage(page: Page, title: string, content: Html): Html {
  const card = html`<section class="card headline calm"><h1>${title}</h1>${content}</section>`;
  return layout(page, title, card);
}
