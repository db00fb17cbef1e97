// An upload that has been read, and waits in memory to be confirmed. There is one at most: a newer one takes its place.

import { clearTimeout, setTimeout } from "node:timers";
import { MINUTE_MS } from "../../base/clock.ts";

const PATIENCE_MS = 30 * MINUTE_MS;

export interface WaitingUpload<Content> {
  id: string;
  name: string;
  content: Content;
}

export class Waiting<Content> {
  /** The id of the last upload that was confirmed. A double tap and the Back button ask for it again. */
  confirmed: string | undefined;
  private upload: WaitingUpload<Content> | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** Returns its id. */
  add(name: string, content: Content): string {
    clearTimeout(this.timer);
    this.upload = { id: crypto.randomUUID(), name, content };
    this.timer = setTimeout(() => this.upload = undefined, PATIENCE_MS).unref();
    return this.upload.id;
  }

  get(id: string): WaitingUpload<Content> | undefined {
    return this.upload?.id === id ? this.upload : undefined;
  }

  noteConfirmed(id: string): void {
    this.confirmed = id;
    if (this.get(id)) this.upload = undefined;
  }
}
