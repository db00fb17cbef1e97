// Why a change was not made, for a person and for a program.

import { NotSaved } from "../../base/uploads.ts";
import { RegistryError } from "../../registry/words/en.ts";
import { ZonesError } from "../../zones/words/en.ts";
import type { Page } from "../page.ts";
import { officeWords } from "./parts.ts";
import { MAX_UPLOAD_BYTES, NotReceived } from "./receiving.ts";
import { english, type OfficeWords } from "./words/en.ts";

export interface Refusal {
  status: 400 | 413 | 503;
  text: string;
}

export function whyRefused(page: Page, error: unknown): Refusal {
  return refusalIn(officeWords(page), error);
}

export function whyRefusedInEnglish(error: unknown): Refusal {
  return refusalIn(english, error);
}

/** Any other error is a fault of ours, and is thrown again. */
function refusalIn(words: OfficeWords, error: unknown): Refusal {
  if (error instanceof RegistryError) return { status: 400, text: words.badRegistry(error) };
  if (error instanceof ZonesError) return { status: 400, text: words.badZones(error) };
  if (error instanceof NotSaved) return { status: 503, text: words.notSaved(error) };
  if (!(error instanceof NotReceived)) throw error;
  switch (error.why) {
    case "too-large":
      return { status: 413, text: words.tooLarge(MAX_UPLOAD_BYTES / 2 ** 20) };
    case "busy":
      return { status: 503, text: words.busy };
    case "empty":
      return { status: 400, text: words.emptyFile };
    case "no-file":
      return { status: 400, text: words.noFile };
  }
}
