import { RegistryFile } from "../../lib/registry/file.ts";
import { fakeLog } from "../support/fakes.ts";

/** Follows the file as a gateway does, with the bed for its data folder. */
export async function follow(bed, path, log = fakeLog()) {
  const file = new RegistryFile(path, bed.dir, log);
  bed.defer(() => file.stop());
  await file.start();
  return file;
}
