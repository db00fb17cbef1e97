// Takes an uploaded file into memory, within bounds. It is never written to the disk.

import { Buffer } from "node:buffer";
import { oneLine } from "../../base/log.ts";
import { shorten } from "../../base/text.ts";

export const MAX_UPLOAD_BYTES = 16 * 2 ** 20;
/** What a form sends around its file. */
const FORM_BYTES = 4096;
/** Of all the uploads that are arriving or being read. */
const MAX_BYTES_AT_ONCE = 2 * (MAX_UPLOAD_BYTES + FORM_BYTES);
const MAX_NAME_LENGTH = 100;

export class NotReceived extends Error {
  constructor(readonly why: "too-large" | "busy" | "no-file" | "empty") {
    super(why);
  }
}

export interface Received {
  bytes: Uint8Array;
  name: string;
}

export class Receiver {
  private reservedBytes = 0;

  /** The request's body is the file. Its room is held until `use` is done. Throws `NotReceived`. */
  body<Result>(request: Request, name: string, use: (file: Received) => Promise<Result>): Promise<Result> {
    return this.receive(request, MAX_UPLOAD_BYTES, (bytes) => use(received(bytes, name)));
  }

  /** The same for a form with the field "file". */
  async form<Result>(request: Request, use: (file: Received) => Promise<Result>): Promise<Result> {
    try {
      return await this.receive(request, MAX_UPLOAD_BYTES + FORM_BYTES, async (bytes) => {
        const headers = { "Content-Type": request.headers.get("Content-Type") ?? "" };
        const form = await new Response(bytes, { headers }).formData().catch(() => undefined);
        const file = form?.get("file");
        if (!(file instanceof File) || !file.name) throw new NotReceived("no-file");
        return await use(received(new Uint8Array(await file.arrayBuffer()), file.name));
      });
    } finally {
      // A browser shows no answer until it has sent all, so the rest of a refused file is taken and dropped.
      await request.body?.pipeTo(new WritableStream()).catch(() => {});
    }
  }

  private async receive<Result>(
    request: Request,
    maxBytes: number,
    use: (bytes: Uint8Array<ArrayBuffer>) => Promise<Result>,
  ): Promise<Result> {
    const room = Number(request.headers.get("Content-Length") ?? maxBytes);
    if (room > maxBytes) throw new NotReceived("too-large");
    if (this.reservedBytes + room > MAX_BYTES_AT_ONCE) throw new NotReceived("busy");
    this.reservedBytes += room;
    try {
      return await use(await readBody(request, room));
    } finally {
      this.reservedBytes -= room;
    }
  }
}

async function readBody({ body }: Request, room: number): Promise<Uint8Array<ArrayBuffer>> {
  // The system gives memory only to the part of the buffer that is written to.
  const bytes = Buffer.allocUnsafeSlow(room);
  let length = 0;
  try {
    for await (const chunk of body?.values({ preventCancel: true }) ?? []) {
      if (length + chunk.length > room) throw new NotReceived("too-large");
      bytes.set(chunk, length);
      length += chunk.length;
    }
  } catch (error) {
    // Otherwise the connection was lost, and half a file must not pass for a whole one.
    throw error instanceof NotReceived ? error : new NotReceived("no-file");
  }
  return bytes.subarray(0, length);
}

function received(bytes: Uint8Array, name: string): Received {
  if (bytes.length === 0) throw new NotReceived("empty");
  return { bytes, name: shorten(oneLine(name), MAX_NAME_LENGTH) };
}
