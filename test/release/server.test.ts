// Does what docs/server.md says, block by block, on Debian's Mosquitto under systemd. The gateway runs on the same machine.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { bedTest, PROJECT } from "../support/bed.ts";
import { builtBinary } from "../support/binaries.ts";
import { bootContainer } from "../support/container.ts";
import { readDoc } from "../support/docs.ts";
import { until } from "../support/wait.ts";
import { imeiOf, lines } from "../support/wire.ts";

const PASSWORD = "two words";

/** Only the addresses of other people's services differ from the page. */
const BLOCKS = [...readDoc("server.md").matchAll(/^```(sh|conf|ini)\n([^]*?)^```/gm)].map(([, language, text]) => ({
  language,
  text: text.replace(/(ntfy|monitor|collector)\.example\.org(:\d+)?/g, "127.0.0.1:9").replaceAll("sudo ", ""),
}));

bedTest(
  "the server's page leads from a stock Debian to an exported track",
  ["mounts", "debootstrap", "systemd-nspawn"],
  async (bed) => {
    const box = await bootContainer(bed);
    copyFileSync(builtBinary(process.arch), join(box.root, "root/lvts-gateway-linux-x64"));
    cpSync(join(PROJECT, "systemd"), join(box.root, "root/systemd"), { recursive: true });
    appendFileSync(join(box.root, "etc/hosts"), "127.0.0.1 broker.example.org\n");
    const follow = async ({ language, text }) => {
      if (language !== "sh") return appendFileSync(join(box.root, /^# (\S+)/.exec(text)[1]), text);
      // mosquitto_passwd asks twice.
      const typed = `${PASSWORD}\n`.repeat(text.includes("mosquitto_passwd -c") ? 2 : 1);
      return await box.must(`set -e; cd\n${text}`, { input: typed });
    };
    const logs = (unit, pattern) =>
      until(`${pattern} from ${unit}`, async () => pattern.test(await box.must(`journalctl -u ${unit}`)));
    const archiveStatus = async () => JSON.parse(await box.must("curl -s http://127.0.0.1:8081/api/status"));
    const sendAndExport = async (first) => {
      await box.must("cat > /dev/tcp/127.0.0.1/5005", { input: lines(30, { boats: 1, first }) });
      await until("the track", async () => {
        await follow(BLOCKS.at(-1));
        return (await box.must("cat /root/tracks.gpx")).match(/<trkpt /g)?.length === first + 30;
      });
    };

    for (const block of BLOCKS.slice(0, -2)) await follow(block);
    for (const service of ["archive", "unpack", "relay"]) await logs(`lvts-${service}`, /Subscribed to/);
    // The same box now stands in for the Pi, to which the binary was copied under this name.
    await box.must("cp /root/lvts-gateway-linux-x64 /root/lvts-gateway");
    assert.match(await follow(BLOCKS.at(-2)), /Broker +reached at mqtts:\/\/broker\.example\.org/);
    await until("the first status", async () => (await archiveStatus()).archived > 0);
    await sendAndExport(0);
    assert.match(await box.must("cat /root/tracks.gpx"), new RegExp(imeiOf(0)));

    await box.must("lvts-gateway install --batch 1 && systemctl restart mosquitto lvts-archive");
    await sendAndExport(30);
    await box.must("systemctl stop lvts-unpack");
    await logs("lvts-unpack", /Unpacked 30 positions/);
    assert.doesNotMatch(await box.must("journalctl -u lvts-unpack -u lvts-archive"), /cannot (check|read)|has lost/);
    assert.partialDeepStrictEqual(await archiveStatus(), { marinas: [{ gateway: "san-giorgio", state: "online" }] });
    assert.match(await box.must("systemctl show lvts-archive -P StatusText"), /Archiving 1 marina/);

    // The commands that the page gives in its text.
    const { stdout, stderr } = await box.run("lvts-gateway notify-test --config /etc/lvts-archive/settings.env");
    assert.match(stdout + stderr, /The webhook cannot be reached/);
    await box.must("systemctl stop lvts-gateway");
    await box.must(/`(mosquitto_pub [^`]+)`/.exec(readDoc("server.md"))[1].replace("PASSWORD", `'${PASSWORD}'`));
    await logs("lvts-archive", /san-giorgio is no longer watched/);
  },
);
