import process from "node:process";
import { runProgram } from "./lib/cli/program.ts";

runProgram({
  run: () => import("./lib/cli/commands/run.ts"),
  demo: () => import("./lib/cli/commands/demo.ts"),
  archive: () => import("./lib/cli/commands/archive.ts"),
  relay: () => import("./lib/cli/commands/relay.ts"),
  unpack: () => import("./lib/cli/commands/unpack.ts"),
  decode: () => import("./lib/cli/commands/decode.ts"),
  check: () => import("./lib/cli/commands/check.ts"),
  export: () => import("./lib/cli/commands/export.ts"),
  simulate: () => import("./lib/cli/commands/simulate.ts"),
  install: () => import("./lib/cli/commands/install.ts"),
  uninstall: () => import("./lib/cli/commands/uninstall.ts"),
  status: () => import("./lib/cli/commands/status.ts"),
  "notify-test": () => import("./lib/cli/commands/notify-test.ts"),
  licenses: () => import("./lib/cli/commands/licenses.ts"),
}, process.argv.slice(2));
