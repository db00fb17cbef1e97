// Every format that we know, one line each. `../format.ts` says how to write another.

export { centre } from "./centre.ts";
export { megastek } from "./megastek.ts";
export { sanav } from "./sanav.ts";
export { tk } from "./tk.ts";
export { tlt } from "./tlt.ts";
