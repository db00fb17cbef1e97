import process from "node:process";
import { runProgram } from "./lib/cli/program.ts";

runProgram({
  run: () => import("./lib/cli/run.ts"),
  demo: () => import("./lib/cli/demo.ts"),
  decode: () => import("./lib/cli/decode.ts"),
  check: () => import("./lib/cli/check.ts"),
  simulate: () => import("./lib/cli/simulate.ts"),
  install: () => import("./lib/cli/install.ts"),
  uninstall: () => import("./lib/cli/uninstall.ts"),
}, process.argv.slice(2));
