import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { archiveOf, position } from "../tools/export/archives.ts";
import { bedTest, freePort } from "../support/bed.ts";
import { PROGRAM, startGateway } from "../support/gateway.ts";
import { jsonLines } from "../support/json-lines.ts";
import { BOAT, lines, OTHER_BOAT, SPECIFICATION, trip } from "../support/wire.ts";

bedTest("--version names the runtime, and every command has help", [], async (bed) => {
  for (const word of ["--version", "-V", "-v", "version"]) {
    assert.match(await bed.must([...PROGRAM, word]), /^lvts-gateway \d+\.\d+\.\d+(-dev)? \((Deno|Bun) \d/);
  }
  const overview = await bed.must([...PROGRAM, "--help"]);
  for (const name of "run demo decode check export archive relay simulate status install uninstall".split(" ")) {
    assert.match(overview, new RegExp(`^  ${name} `, "m"));
    assert.match(await bed.must([...PROGRAM, name, "--help"]), new RegExp(`^Usage: lvts-gateway ${name} `));
  }
});

bedTest("a wrong call gives exit code 2 and one line with the remedy", [], async (bed, context) => {
  const broker = `mqtt://127.0.0.1:${await freePort()}`;
  const running = await startGateway(bed, { broker });
  const run = ["run", `--broker=${broker}`, "--data-dir=other", "--listen=127.0.0.1:0", "--http=127.0.0.1:0"];
  const runWith = (...flags) => {
    const names = flags.map((flag) => flag.split("=")[0]);
    return [...run.filter((arg) => !names.includes(arg.split("=")[0])), ...flags];
  };
  const before = readdirSync(bed.dir);
  for (
    const [args, said, env] of [
      [["rnu"], /Did you mean run/],
      [["unpack"], /No broker is set. Add --broker/],
      [runWith("--idle-timout=5"), /Unknown option '--idle-timout'. Did you mean --idle-timeout/],
      [run, /LVTS_BROKR. Did you mean LVTS_BROKER/, { LVTS_BROKR: "x" }],
      [run, /LVTS_SPOOL_LIMIT "lots". Give a size/, { LVTS_SPOOL_LIMIT: "lots" }],
      [runWith("--broker-password=x"), /ps shows flags. Set LVTS_BROKER_PASSWORD/],
      [runWith("--broker=http://me:hunter2@127.0.0.1"), /"http:\/\/\*\*\*@127.0.0.1". Give an address/],
      [runWith("--gateway-id=a/#"), /--gateway-id "a\/#"/],
      [runWith("--http=:0"), /Set LVTS_HTTP_PASSWORD, or add --http-public/],
      [runWith("--config=none.env"), /--config "none.env": it does not exist/],
      [runWith("--broker=mqtts://127.0.0.1", "--broker-ca=."), /--broker-ca ".": it is a folder/],
      [runWith("--broker=mqtts://127.0.0.1", "--broker-ca=data/client-suffix"), /BEGIN line says CERTIFICATE/],
      [["decode", "none.txt"], /"none.txt": it does not exist/],
      [["simulate", `--to=${new URL(broker).host}`], /Cannot reach --to/],
      [runWith("--data-dir=data"), /Another gateway is using --data-dir/],
      [runWith("--registry=none.csv"), /registry "none.csv": it does not exist/],
      [runWith(`--listen=127.0.0.1:${running.port}`), /--listen .*: the port is in use/],
      [runWith(`--http=${new URL(running.page).host}`), /--http .*: the port is in use/],
    ]
  ) {
    await context.step(String(said), async () => {
      const { code, stdout, stderr } = await bed.run([...PROGRAM, ...args], { env });
      assert.match(stderr, said);
      assert.deepEqual([code, stdout, stderr.split("\n").length], [2, "", 2]);
    });
  }
  assert.deepEqual(readdirSync(bed.dir).filter((name) => name !== "other"), before);
});

bedTest("decode gives the same reports however a capture was saved", [], async (bed) => {
  const text = `${SPECIFICATION.centre}rubbish\r\n${SPECIFICATION.tlt}${SPECIFICATION.tk}`;
  const expected = await bed.must([...PROGRAM, "decode"], { input: text });
  assert.deepEqual(jsonLines(expected).map(({ format, reason }) => format ?? reason), [
    "centre",
    "unrecognised",
    "tlt",
    "tk",
  ]);
  const saved = [
    `\ufeff${text}`,
    text.replaceAll("\r\n", "\n"),
    text.replaceAll("\r\n", "\r"),
    Buffer.from(`\ufeff${text}`, "utf16le"),
    Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
    Buffer.from(text, "utf16le"),
  ].map((content, index) => bed.write(`capture-${index}`, content));
  assert.equal(await bed.must([...PROGRAM, "decode", ...saved]), expected.repeat(saved.length));
});

bedTest("decode streams, and ends quietly when its reader does", [], async (bed) => {
  const decode = bed.start([...PROGRAM, "decode"]);
  decode.process.stdin.write(SPECIFICATION.tk);
  await decode.says(/"format":"tk"/);
  const capture = bed.write("long", lines(20_000));
  const { code, stdout, stderr } = await bed.run(["sh", "-c", '"$@" | head -n 1', "sh", ...PROGRAM, "decode", capture]);
  assert.deepEqual([code, jsonLines(stdout).length, stderr], [0, 1, ""]);
});

bedTest("check passes and fails devices, with the figures behind each verdict", [], async (bed) => {
  const [good, slow] = [bed.write("good", trip(BOAT, 15)), bed.write("slow", trip(OTHER_BOAT, 30))];
  assert.match(
    await bed.must([...PROGRAM, "check", good]),
    /centre +PASS +11\/11 100% +11\/11 100% +10\/10 100% +20 s/,
  );
  const both = await bed.run([...PROGRAM, "check", good, slow, "--json"]);
  assert.equal(both.code, 1);
  assert.partialDeepStrictEqual(JSON.parse(both.stdout).devices, [
    { imei: BOAT, verdict: "pass" },
    { imei: OTHER_BOAT, verdict: "fail", faults: ["too-slow"], medianGapSeconds: 30 },
  ]);
  const registry = bed.write("boats.csv", `imei;targa;intervallo\n${OTHER_BOAT};RV 777;30\n`);
  assert.match(await bed.must([...PROGRAM, "check", slow, "--registry", registry]), /RV 777 +centre +PASS/);
  const misspelt = bed.write("misspelt.csv", `imei;"nmae";;intervall\n${OTHER_BOAT};Moeca;;30\n`);
  const { stderr } = await bed.run([...PROGRAM, "check", slow, "--registry", misspelt]);
  assert.match(
    stderr,
    /passed over: nmae, intervall\. .* imei, plate, name, berth, emergency contact, may leave at night, interval\./,
  );
  assert.equal((await bed.run([...PROGRAM, "check"], { input: SPECIFICATION.centre })).code, 1);
});

bedTest("a file may be a shell's <(command)", [], async (bed) => {
  const script = `"$@" decode <(echo '${SPECIFICATION.centre.trim()}')`;
  assert.equal(jsonLines(await bed.must(["bash", "-c", script, "bash", ...PROGRAM]))[0].format, "centre");
});

bedTest("an output that cannot be written is an error, and is not reported as done", [], async (bed) => {
  const capture = bed.write("capture.txt", trip(BOAT, 10));
  for (const command of ["decode", "check", "export"]) {
    for (const shell of ['exec "$@" >/dev/full', 'trap "" XFSZ; exec prlimit --fsize=100 "$@" >out']) {
      const { code, stderr } = await bed.run(["bash", "-c", shell, "-", ...PROGRAM, command, capture]);
      assert.equal(code, 2, `${command}: ${shell}: ${stderr}`);
      assert.match(stderr, /^Cannot write the output, so it is not whole: .*\n$/);
    }
  }
});

bedTest("export takes a stream by its name, or says why not", [], async (bed) => {
  const { stdout, stderr } = await bed.run(["bash", "-c", 'cat | "$@"', "-", ...PROGRAM, "export", "/dev/stdin"], {
    input: lines(3),
  });
  assert.ok(stdout.split("\n").length === 4 || /^Cannot read "\/dev\/stdin": .*\n$/.test(stderr), stderr);
});

bedTest("a position that is nested without end costs export only itself", [], async (bed) => {
  const nested = `${JSON.stringify(position(2)).slice(0, -1)},"x":${"[".repeat(50_000)}${"]".repeat(50_000)}}\n`;
  const { code, stdout } = await bed.run([...PROGRAM, "export"], { input: archiveOf([position(1)]) + nested });
  assert.deepEqual([code, JSON.parse(stdout.split("\n")[0]).id], [0, position(1).id]);
});
