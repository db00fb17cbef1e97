// A small Debian with its own systemd and no network but its loopback. CONTAINER_ROOT names one that
// debootstrap has already made with these packages, to be copied.

import { existsSync, readFileSync } from "node:fs";
import process from "node:process";
import { killIfAlive } from "./bed.ts";
import { until } from "./wait.ts";

export async function bootContainer(bed) {
  const root = bed.path("root");
  const { release, mirror } = await aptSource(bed);
  const packages = "--include=systemd,systemd-sysv,dbus,mosquitto,mosquitto-clients,curl,openssl";
  const ready = process.env.CONTAINER_ROOT;
  await bed.must(
    ready ? ["cp", "-a", ready, root] : ["debootstrap", "--variant=minbase", packages, release, root, mirror],
  );
  bed.write("root/etc/hostname", "darsena\n");
  bed.write("root/etc/hosts", "127.0.0.1 localhost darsena\n");
  const flags = ["--private-network", "--register=no", "--keep-unit", "--console=passive"];
  const nspawn = bed.start(["systemd-nspawn", "-D", root, ...flags, "-b"]);
  const init = await until("the container's init", () => {
    if (nspawn.hasExited) throw new Error(`systemd-nspawn ended: ${nspawn.output}`);
    const { pid } = nspawn.process;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
    return children.find((child) => existsSync(`/proc/${child}/root/run/systemd/private`) && isInit(child));
  });
  const shutDown = () => {
    if (!nspawn.hasExited) killIfAlive(Number(init), "SIGKILL");
    return nspawn.exited;
  };
  bed.defer(shutDown);
  const enter = (script) => ["nsenter", `--target=${init}`, "--all", "--root", "--wd", ...CLEAN_SHELL, script];
  await bed.run(enter("systemctl is-system-running --wait"));
  return {
    root,
    pid: init,
    run: (script) => bed.run(enter(script)),
    must: (script, options) => bed.must(enter(script), options),
    start(script) {
      const child = bed.start(enter(script));
      // nsenter's child would outlive it and keep its pipes open, so the container has to end first.
      bed.defer(shutDown);
      return child;
    },
  };
}

const CLEAN_SHELL = ["env", "-i", "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "HOME=/root", "bash", "-c"];

function isInit(pid) {
  return /^NSpid:.*\t1$/m.test(readFileSync(`/proc/${pid}/status`, "utf8"));
}

/** This machine's own Debian release and mirror. */
async function aptSource(bed) {
  const release = /^VERSION_CODENAME=(\w+)/m.exec(readFileSync("/etc/os-release", "utf8"))[1];
  const targets = await bed.must(["apt-get", "indextargets", "--format", "$(RELEASE) $(REPO_URI)"]);
  const mirror = new RegExp(`^${release} (\\S+)`, "m").exec(targets)?.[1];
  if (!mirror) throw new Error(`apt knows no mirror for ${release}. Run: sudo apt-get update`);
  return { release, mirror };
}
