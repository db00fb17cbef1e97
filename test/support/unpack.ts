import { PROGRAM } from "./gateway.ts";

export async function runUnpack(bed, broker, { program = PROGRAM, flags = [] } = {}) {
  const child = bed.start([...program, "unpack", "--broker", broker, "--data-dir", bed.path("unpack-data"), ...flags]);
  await child.says(/Subscribed to/);
  return child;
}
