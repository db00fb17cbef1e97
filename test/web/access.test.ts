import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { officeOnly } from "../../lib/web/access.ts";
import { createBaseApp } from "../../lib/web/base-app.ts";
import { Guesses } from "../../lib/web/guesses.ts";
import { bedTest } from "../support/bed.ts";
import { fakeLog, range } from "../support/fakes.ts";
import { basicAuth } from "../support/gateway.ts";
import { until } from "../support/wait.ts";

const [LOOPBACK, EVERYWHERE] = [{ host: "127.0.0.1", port: 0 }, { host: "", port: 0 }];
const pageUrl = new URL("https://vpn.example.org/marina");
const as = (password) => ({ authorization: basicAuth(password) });
const via = (address) => ({ "x-forwarded-for": address });

/** Returns a way to ask an app whose routes answer with the caller's address. */
async function serve(bed, options) {
  const app = createBaseApp({ http: LOOPBACK, dataDir: bed.dir, log: fakeLog(), ...options });
  app.get("/", (c) => c.text(c.var.caller));
  app.get("/office", officeOnly, (c) => c.text(c.var.caller));
  if (options.httpPassword) await until("the login to be saved", () => existsSync(bed.path("login.json")));
  return (url, headers, address = "127.0.0.1") =>
    app.request(url, { headers }, { peer: { address, isThisMachine: address === "127.0.0.1" } });
}

bedTest("the office needs the password unless only this machine reaches the page", [], async (bed) => {
  const cases = [
    [{}, {}, [200, 200]],
    [{ httpPassword: "pw" }, {}, [401, 401]],
    [{ httpPassword: "pw", http: EVERYWHERE }, as("pw"), [200, 200]],
    [{ httpPublic: true }, {}, [200, 200]],
    [{ httpPublic: true }, via("192.0.2.1"), [200, 403]],
    [{ httpPublic: true, pageUrl }, {}, [200, 403]],
    [{ httpPublic: true, http: EVERYWHERE }, {}, [200, 403]],
    [{ httpPublic: true, https: EVERYWHERE }, {}, [200, 403]],
    [{ httpPublic: true, httpPassword: "pw", http: EVERYWHERE }, {}, [200, 401]],
    [{ httpPublic: true, httpPassword: "pw", http: EVERYWHERE }, as("pw"), [200, 200]],
  ];
  for (const [options, headers, expected] of cases) {
    const get = await serve(bed, options);
    const statuses = [(await get("/", headers)).status, (await get("/office", headers)).status];
    assert.deepEqual(statuses, expected, JSON.stringify([options, headers]));
  }
});

bedTest("a page with no password that is not public refuses any proxy's header", [], async (bed) => {
  const get = await serve(bed, {});
  for (const name of ["Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP"]) {
    assert.equal((await get("/", { [name]: "x" })).status, 403, name);
  }
  assert.equal((await get("/healthz", via("192.0.2.1"))).status, 200);
});

bedTest("without a password, only the box's own names and addresses are served", [], async (bed) => {
  const get = await serve(bed, { http: { host: "Darsena", port: 0 }, httpPublic: true });
  for (const host of ["localhost:8080", "192.168.1.5", "[::1]:8080", "darsena", "darsena.local"]) {
    assert.equal((await get(`http://${host}/`)).status, 200, host);
  }
  for (const host of ["evil.example", "darsena.evil.example", "127.0.0.1.evil.example"]) {
    assert.equal((await get(`http://${host}/`)).status, 403, host);
  }
});

bedTest("the caller is the client that a proxy names, where there may be a proxy", [], async (bed) => {
  for (
    const [options, peer, named, caller] of [
      [{}, "127.0.0.1", "10.0.0.1, ::ffff:192.0.2.7", "192.0.2.7"],
      [{}, "127.0.0.1", "the harbour master", "127.0.0.1"],
      [{}, "192.0.2.1", "192.0.2.7", "192.0.2.1"],
      [{ pageUrl }, "192.0.2.1", "2001:db8::7", "2001:db8::7"],
    ]
  ) {
    const get = await serve(bed, { httpPublic: true, ...options });
    assert.equal(await (await get("/", via(named), peer)).text(), caller);
  }
});

bedTest("guesses from one address are turned away, and other addresses and a cookie get in", [], async (bed) => {
  const get = await serve(bed, { httpPassword: "right" });
  const [cookie] = (await get("/", as("right"))).headers.get("set-cookie").split(";");
  const guesses = range(0, 50).map((guess) => get("/", as(`guess ${guess}`)));
  const others = [get("/", as("right")), get("/", as("right"), "192.0.2.2"), get("/", { cookie })];
  assert.deepEqual((await Promise.all(others)).map(({ status }) => status), [429, 200, 200]);
  assert.equal((await Promise.all(guesses)).filter(({ status }) => status === 401).length, 6);
  assert.equal((await get("/", { cookie: cookie.replace(/=./, "=x") })).status, 401);
});

bedTest("behind a proxy with HTTPS, the cookie goes only there", [], async (bed) => {
  const get = await serve(bed, { httpPassword: "pw", pageUrl });
  const cookieFor = async (peer) => (await get("/", as("pw"), peer)).headers.get("set-cookie");
  assert.match(await cookieFor("127.0.0.1"), /Path=\/marina; HttpOnly; Secure/);
  assert.match(await cookieFor("192.0.2.1"), /Path=\/; HttpOnly; SameSite/);
});

bedTest("a request that waits for its body holds up no other", [], async (bed) => {
  const app = createBaseApp({ http: LOOPBACK, dataDir: bed.dir, log: fakeLog() });
  app.all("/", async (c) => c.text(await c.req.text()));
  const { readable, writable } = new TransformStream();
  const env = { peer: { address: "127.0.0.1" } };
  const upload = app.request("/", { method: "PUT", body: readable }, env);
  assert.equal((await app.request("/", {}, env)).status, 200);
  await writable.close();
  assert.equal((await upload).status, 200);
});

Deno.test("in a minute one address gets a guess a second, and all together five, which keeps out no known program", () => {
  const guessesInAMinute = (addressAt) => {
    const guesses = new Guesses();
    guesses.noteRight("prometheus");
    return range(0, 60_000).filter((now) => {
      assert.ok(guesses.mayTry("prometheus", now));
      const mayTry = guesses.mayTry(addressAt(now), now);
      if (mayTry) guesses.noteWrong(addressAt(now), now);
      return mayTry;
    }).length;
  };
  assert.deepEqual([guessesInAMinute(() => "one"), guessesInAMinute((now) => `forged ${now}`)], [6 + 59, 30 + 299]);
});
