// The list of boats and the zones are uploaded, previewed, confirmed and undone in the same way. This is what differs.

import type { Answers, OfficeFile } from "../../base/office-file.ts";
import type { Html, Page } from "../page.ts";

export type SubjectName = "registry" | "zones";

/** A change that is not made yet. An undo may have no content, if nothing was in force before. */
export interface Proposal<Content> {
  content: Content | undefined;
  isUndo: boolean;
  /** The path of its preview. */
  path: string;
}

export interface Subject<Content> {
  name: SubjectName;
  file: OfficeFile<Content>;
  /** What would change. It stands in the form that confirms it, so it may ask questions. */
  preview(page: Page, proposal: Proposal<Content>): Promise<Html>;
  /** `given` has the form's fields, or a program's query. */
  answers(proposal: Omit<Proposal<Content>, "path">, given: URLSearchParams): Promise<Answers>;
  /** The preview for a program. */
  describe(content: Content, answers: Answers): Promise<Description>;
}

export interface Description {
  /** How the file was read. */
  reading: object;
  /** These may be long, so each item is made as it is sent. */
  changes: Record<"added" | "changed" | "removed", IteratorObject<object>>;
}
