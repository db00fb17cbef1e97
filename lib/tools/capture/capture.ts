// Reads captures as people save them, in bounded memory.

import { UserError } from "../../base/errors.ts";
import { Decoder } from "../../protocol/decoder.ts";
import type { Report } from "../../protocol/report.ts";
import { Connections, type RecordedAt } from "./connections.ts";
import { dumpReader, hexReader } from "./hex.ts";
import { type Input, openPath } from "./input.ts";
import { type CaptureKind, NOT_READ } from "./kinds.ts";
import type { Reader } from "./lines.ts";
import { Network } from "./network.ts";
import { pcapngReader, pcapReader } from "./pcap.ts";
import { readStamp } from "./stamp.ts";
import { terminalReader } from "./terminal-log.ts";
import { traccarReader } from "./traccar.ts";

type TakeReports = (reports: Report[], recordedAt: RecordedAt) => void | Promise<void>;
type Form = [description: string, start: (connections: Connections, input: Input) => Reader];

const FORMS: Record<Exclude<CaptureKind, "raw">, Form> = {
  "pcap": ["a pcap file", (connections, input) => packetReader(pcapReader, connections, input)],
  "pcapng": ["a pcapng file", (connections, input) => packetReader(pcapngReader, connections, input)],
  "traccar": ["a Traccar log, without its replies", (connections, { head }) => traccarReader(connections, head)],
  "terminal": ["a terminal log, without its time stamps", terminalReader],
  "terminal-hex": ["a terminal log in hex", (connections) => hexReader(connections, readStamp)],
  "hex": ["plain hex", (connections) => hexReader(connections)],
  "hex-dump": ["a hex dump", dumpReader],
};

/** With no path, or "-", standard input is read. */
export async function readCaptures(paths: string[], acceptBadChecksum: boolean, take: TakeReports): Promise<void> {
  for (const path of paths.length > 0 ? paths : ["-"]) await readCapture(await openPath(path), acceptBadChecksum, take);
}

export async function readCapture(input: Input, acceptBadChecksum: boolean, take: TakeReports): Promise<void> {
  const { name, kind, chunks, say } = input;
  if (kind === "raw") return await readRaw(input, acceptBadChecksum, take);
  if (kind in NOT_READ) throw new UserError(`Cannot read ${name}: ${NOT_READ[kind as keyof typeof NOT_READ]}`);
  const [description, start] = FORMS[kind as keyof typeof FORMS];
  say(`read as ${description}.`);
  const connections = new Connections(acceptBadChecksum);
  const reader = start(connections, input);
  for await (const chunk of chunks) {
    reader.push(chunk);
    await take(connections.collect(), connections.recordedAt);
  }
  reader.end();
  connections.end();
  await take(connections.collect(), connections.recordedAt);
  connections.notes().forEach(say);
}

/** The bytes of one connection, just as they came. */
async function readRaw({ chunks }: Input, acceptBadChecksum: boolean, take: TakeReports): Promise<void> {
  const decoder = new Decoder({ acceptBadChecksum });
  const noTimes: RecordedAt = new WeakMap();
  for await (const chunk of chunks) await take(decoder.push(chunk.toString("latin1"), Date.now()), noTimes);
  await take(decoder.end(Date.now()), noTimes);
}

function packetReader(format: typeof pcapReader, connections: Connections, { name, say }: Input): Reader {
  const network = new Network(connections);
  const file = format((linkType, frame, time) => network.frame(linkType, frame, time), say);
  return {
    push: file.push,
    end() {
      file.end();
      if (network.onlyUnknownLink === undefined) return network.end().forEach(say);
      throw new UserError(
        `Cannot read ${name}: its link type ${network.onlyUnknownLink} is not Ethernet, loopback or IP. ` +
          "Record it again with: tcpdump -i any -w capture.pcap port 5005",
      );
    },
  };
}
