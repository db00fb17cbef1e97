// The page in both languages, on a phone and on a desktop.

import assert from "node:assert/strict";
import process from "node:process";
import { assertAccessible, openBrowser } from "./browser.ts";
import { assertItalian } from "./italian.ts";

export const PHONE = { width: 360, height: 640 };
export const VIEWS = ["en-GB", "it-IT"].flatMap((locale) =>
  [PHONE, { width: 1280, height: 720 }].map((viewport, at) => ({
    locale,
    viewport,
    colorScheme: at ? "dark" : "light",
  }))
);

export const PHONES = [VIEWS[0], VIEWS[2]];

export async function openViews(bed, url, views = VIEWS) {
  const pages = [];
  for (const view of views) {
    const page = await openBrowser(bed, view);
    await page.goto(url);
    pages.push(Object.assign(page, { isItalian: view.locale === "it-IT" }));
  }
  return pages;
}

/** With SCREENSHOTS naming a folder, a named state is also pictured there. */
export async function assertValidPage(page, state) {
  const name = `${state}-${page.isItalian ? "it" : "en"}-${page.viewportSize().width}.png`;
  if (state && process.env.SCREENSHOTS) await page.screenshot({ path: `${process.env.SCREENSHOTS}/${name}` });
  await assertAccessible(page);
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), page.viewportSize().width);
  if (page.isItalian) assertItalian(await page.content());
  assert.deepEqual(page.complaints, []);
}
