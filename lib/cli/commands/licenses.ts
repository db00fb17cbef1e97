import { existsSync, readFileSync } from "node:fs";
import { UserError } from "../../base/errors.ts";
import { isCompiled } from "../../base/runtime.ts";
import type { Command } from "../command.ts";
import { readOptions } from "../read-options.ts";
import { print } from "../terminal.ts";

/** Where the build puts the notices, as seen from Bun's binary, from Deno's and from the source. */
const PLACES = ["licenses.txt", "lib/licenses.txt", "../../licenses.txt"];
const FROM_SOURCE = "This is the source, which embeds nothing. Each package's notice is in node_modules. " +
  'To have them all in one, run "deno task compile:bun" and then this again.\n';

export const command: Command = {
  usage: "",
  about: "Print the licence notices of all that the binary embeds.",
  options: {},
  async run(args) {
    readOptions({}, args);
    const place = PLACES.map((path) => new URL(path, import.meta.url)).find((url) => existsSync(url));
    if (!place && isCompiled()) {
      throw new UserError('This binary lacks its notices. Build it with "deno task compile:bun".');
    }
    await print(place ? readFileSync(place, "utf8") : FROM_SOURCE);
    return 0;
  },
};
