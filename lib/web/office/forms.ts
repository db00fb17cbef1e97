// The steps of a change in the browser, with plain forms. For the list of boats:
//
//   POST /office/registry        reads the file, and leads to its preview
//   GET  /office/registry/<id>   the preview
//   POST /office/registry/<id>   confirms it
//
// An undo is previewed and confirmed in the same way, with the id "undo".

import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { html } from "hono/html";
import { Outdated } from "../../base/office-file.ts";
import type { AppEnv } from "../caller.ts";
import { SEE_OTHER } from "../changes.ts";
import type { Html, Page } from "../page.ts";
import { message, officeWords, sendPage } from "./parts.ts";
import type { Receiver } from "./receiving.ts";
import type { Proposal, Subject } from "./subject.ts";
import { Waiting } from "./waiting.ts";

const UNDO = "undo";
/** The most that the form of a preview may send, with its answers. */
const MAX_FORM_BYTES = 64 * 1024;

export class Forms<Content> {
  private waiting = new Waiting<Content>();
  private path: string;

  constructor(
    private subject: Subject<Content>,
    private receiver: Receiver,
    private pageFor: (c: Context<AppEnv>) => Page,
  ) {
    this.path = `/office/${subject.name}`;
  }

  /** The handlers throw what refuses a file or a change, and routes.ts shows it. */
  routes(): Hono<AppEnv> {
    return new Hono<AppEnv>()
      .post(this.path, (c) => this.upload(c))
      .get(`${this.path}/:id`, (c) => this.preview(c, c.req.param("id")))
      .post(`${this.path}/:id`, bodyLimit({ maxSize: MAX_FORM_BYTES }), (c) => this.confirm(c, c.req.param("id")));
  }

  /** Nothing if that upload no longer waits, or there is nothing to undo. */
  async proposal(id: string): Promise<Proposal<Content> | undefined> {
    const { file } = this.subject;
    const path = `${this.path}/${id}`;
    if (id === UNDO) return file.before && { content: await file.readBefore(), isUndo: true, path };
    const upload = this.waiting.get(id);
    return upload && { content: upload.content, isUndo: false, path };
  }

  private async upload(c: Context<AppEnv>): Promise<Response> {
    const { file } = this.subject;
    const id = await this.receiver.form(
      c.req.raw,
      async ({ bytes, name }) => this.waiting.add(name, await file.readUpload(bytes, name)),
    );
    return this.goTo(c, `${this.path}/${id}`);
  }

  private preview(c: Context<AppEnv>, id: string): Response | Promise<Response> {
    const { subject, subject: { name, file } } = this;
    const upload = this.waiting.get(id);
    if (id === UNDO && !file.before) return this.goTo(c, "/office");
    if (id !== UNDO && !upload) return this.goTo(c, id === this.waiting.confirmed ? "/office" : `/office?gone=${name}`);

    const page = this.pageFor(c);
    const words = officeWords(page);
    const title = upload ? words[name].previewOf(upload.name) : words[name].undoTitle;
    return sendPage(c, page, title, async (): Promise<Html> => {
      const { revision, before } = file;
      const proposal = await this.proposal(id);
      const backTo = typeof before === "object" ? before.name : file.path;
      const buttons = html`
        <p class="act"><button>${words.confirm}</button>
          <a href="${page.root}/office">${page.words.cancel}</a></p>
      `;
      return html`
        <h1>${title}</h1>
        ${c.req.query("outdated") !== undefined && message("warn", words.outdated)}
        <p>${!upload && backTo !== undefined && words.backTo(backTo)} ${words.nothingYet}</p>
        <form class="preview" method="post" action="${page.root}${this.path}/${id}">
          <input type="hidden" name="revision" value="${revision}">
          ${proposal && await subject.preview(page, proposal)} ${buttons}
        </form>
      `;
    });
  }

  private async confirm(c: Context<AppEnv>, id: string): Promise<Response> {
    const { subject, subject: { name, file } } = this;
    const given = new URLSearchParams(await c.req.text());
    const upload = this.waiting.get(id);
    const proposal = await this.proposal(id);
    // Its preview says what has become of it.
    if (!proposal) return this.goTo(c, `${this.path}/${encodeURIComponent(id)}`);
    const answers = await subject.answers(proposal, given);
    const change = { from: c.var.caller, answers, revision: given.get("revision") ?? "" };
    try {
      await (upload ? file.replace(upload.content, upload.name, change) : file.undo(change));
    } catch (error) {
      if (error instanceof Outdated) return this.goTo(c, `${proposal.path}?outdated`);
      throw error;
    }
    if (upload) this.waiting.noteConfirmed(id);
    return this.goTo(c, `/office?${upload ? "done" : "undone"}=${name}`);
  }

  private goTo(c: Context<AppEnv>, path: string): Response {
    return c.redirect(this.pageFor(c).root + path, SEE_OTHER);
  }
}
