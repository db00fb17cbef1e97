import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import process from "node:process";
import * as fc from "fast-check";
import { readOptions } from "../../lib/cli/read-options.ts";
import { readFlags } from "../../lib/cli/flags.ts";
import { newSettingsFile, parseSettingsFile, updateSettingsFile } from "../../lib/cli/settings-file.ts";
import { SETTINGS } from "../../lib/cli/settings.ts";
import { bedTest } from "../support/bed.ts";

const valuesIn = (content) => parseSettingsFile(Buffer.from(content), "x.env").map(({ name, text }) => [name, text]);

bedTest("a flag beats a variable, which beats the file, which beats the default", [], (bed) => {
  const config = bed.write("x.env", "LVTS_GATEWAY_ID=file\nLVTS_CLIENT_ID=file\nLVTS_TOPIC_PREFIX=file\n");
  for (const name of ["LVTS_GATEWAY_ID", "LVTS_CLIENT_ID"]) {
    process.env[name] = "variable";
    bed.defer(() => delete process.env[name]);
  }
  assert.partialDeepStrictEqual(readOptions(SETTINGS, ["--config", config, "--gateway-id", "flag"]), {
    gatewayId: "flag",
    clientId: "variable",
    topicPrefix: "file",
    listen: { host: "", port: 5005 },
    idleTimeout: 70,
    spoolLimit: 2 ** 31,
    backlogRate: 500,
    http: { host: "127.0.0.1", port: 8080 },
  });
});

Deno.test("a settings file is read as editors save it", () => {
  const text = '\ufeff# note\r\n\r\nexport LVTS_A = "x # y" # why\r\n  lvts_b=p#q$r # why\r\n';
  for (const content of [text, Buffer.from(text, "utf16le")]) {
    assert.deepEqual(valuesIn(content), [["LVTS_A", "x # y"], ["LVTS_B", "p#q$r"]]);
  }
});

Deno.test("a comment may have quotation marks, and a value that an earlier install wrote may too", () => {
  for (
    const [written, value] of [
      ["'a' # was 'b'", "a"],
      ['"a b"\t# not "c", nor "d" ', "a b"],
      ["'a' # it's new", "a"],
      ["'it's'", "it's"],
      ["'a' #b'", "a' #b"],
    ]
  ) assert.deepEqual(valuesIn(`LVTS_A=${written}`), [["LVTS_A", value]]);
  assert.deepEqual(valuesIn(newSettingsFile({ httpPassword: "a' # 'b" })), [["LVTS_HTTP_PASSWORD", "a' # 'b"]]);
});

Deno.test("a setting that is removed loses each of its lines, and gets none", () => {
  const file = "LVTS_ZONES=/a\n#LVTS_BATCH=\nLVTS_HTTP=:1\nexport LVTS_ZONES=/b\n";
  assert.equal(updateSettingsFile(file, { zones: undefined, batch: undefined }), "#LVTS_BATCH=\nLVTS_HTTP=:1\n");
});

Deno.test("a wrong line is named and not shown, as it may hold a password", () => {
  for (const row of ["hunter2", 'LVTS_A="hunter2', "LVTS_A=“hunter2”"]) {
    assert.throws(() => valuesIn(`\n${row}`), ({ message }) => /line 2/.test(message) && !/hunter2/.test(message));
  }
});

Deno.test("any password that install writes is read back the same", () => {
  const password = fc.string({ unit: fc.constantFrom(..."a \"'#$\\=è“;"), minLength: 1 });
  fc.assert(
    fc.property(password, (httpPassword) => {
      assert.deepEqual(valuesIn(newSettingsFile({ httpPassword })), [["LVTS_HTTP_PASSWORD", httpPassword]]);
    }),
    { seed: 3, numRuns: 1000 },
  );
});

Deno.test("an upgrade changes only the settings given", () => {
  assert.equal(
    updateSettingsFile("# mine\nLVTS_HTTP=:1 # why\nLVTS_LISTEN=:2\n", { listen: ":3", gatewayId: "x" }),
    "# mine\nLVTS_HTTP=:1 # why\nLVTS_LISTEN=:3\nLVTS_GATEWAY_ID=x\n",
  );
});

Deno.test("a second --allow-from adds to the first", () => {
  const { allowFrom } = readFlags(SETTINGS, ["--allow-from", "192.0.2.7", "--allow-from=198.51.100.0/24"]);
  assert.equal(allowFrom.text, "192.0.2.7,198.51.100.0/24");
});

Deno.test("a switch stands alone or takes =false, and leaves the next argument alone", () => {
  const files = [];
  const args = ["--no-retain", "a.txt", "--http-public=false", "--zones=", "--config", "-", "--", "--no-retain"];
  const texts = Object.entries(readFlags(SETTINGS, args, files)).map(([key, { text }]) => `${key}=${text}`);
  assert.deepEqual(texts, ["noRetain=true", "httpPublic=false", "zones=", "config=-"]);
  assert.deepEqual(files, ["a.txt", "--no-retain"]);
});

Deno.test("a wrong flag is named, and its value is not shown", () => {
  for (
    const [args, said] of [
      [["--brokr=mqtt://me:hunter2@host"], /^Unknown option '--brokr'\. Did you mean --broker\?$/],
      [["--broker-pasword", "hunter2"], /^Unknown option '--broker-pasword'/],
      [["-p=hunter2"], /^Unknown option '-p'\. See --help\.$/],
      [["--http-password=hunter2"], /^There is no --http-password, because ps shows flags/],
      [["mqtt://me:hunter2@host"], /^Unexpected argument "mqtt:\/\/\*\*\*@host"/],
      [["--zones", "--broker=mqtt://me:hunter2@host"], /^--zones needs a value/],
      [["--listen"], /^Option '--listen <HOST:PORT>' argument missing/],
    ]
  ) {
    assert.throws(() => readFlags(SETTINGS, args), ({ message }) => {
      assert.match(message, said);
      return !message.includes("hunter2");
    });
  }
});
