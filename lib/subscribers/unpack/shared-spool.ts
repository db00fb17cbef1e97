// A spool for the positions of many gateways. A gateway's own spool leaves `gateway` out of each record, as it is the same
// in all. Here it is stored under another name, and put back on reading.

import type { Message } from "../../uplink/outbox/message.ts";
import { MAX_RECORD_BYTES, packRecord } from "../../uplink/spool/record.ts";
import { Spool, type SpoolOptions } from "../../uplink/spool/spool.ts";

type Stored = Message & { sentBy?: string };

export class SharedSpool extends Spool {
  constructor(options: Omit<SpoolOptions, "gateway">) {
    super({ ...options, gateway: "" });
  }

  override append(messages: Message[]): number[] | undefined {
    return super.append(messages.map(toStored));
  }

  override read(afterKey: number, limit: number): { key: number; message: Message }[] {
    return super.read(afterKey, limit).map(({ key, message }) => ({ key, message: fromStored(message) }));
  }
}

export function fitsSpool(message: Message): boolean {
  try {
    return packRecord(toStored(message)).length <= MAX_RECORD_BYTES;
  } catch {
    // It is too long even for the length in a record's header, or nested too deeply to be written.
    return false;
  }
}

/** What is salvaged from a damaged spool is appended again, with no `gateway` and in the stored form already. */
function toStored(message: Stored): Stored {
  return { ...message, sentBy: message.gateway || message.sentBy };
}

function fromStored({ sentBy = "", ...message }: Stored): Message {
  return { ...message, gateway: sentBy };
}
