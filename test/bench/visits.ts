// The requests that the row `pages` times. Each `run` takes other boats, as some of the requests forget one.

const SEE_OTHER = { status: 303 };

/** The routes that the last release has too. */
export async function visitPages(visit, { boats }, run) {
  const [caller, { imei, name }] = [boats[0].imei, boats[1 + run]];
  const search = `q=${encodeURIComponent(name.slice(0, 4))}`;
  await visit("login, asked for", "GET /", { headers: {}, status: 401 });
  await visit("status page", "GET /");
  await visit("status page, a search", `GET /?${search}`);
  await visit("status page, problems in Italian", "GET /?show=problems&lang=it");
  await visit("a boat's page", `GET /devices/${imei}`);
  await visit("episodes", "GET /episodes");
  await visit("episodes, a search", `GET /episodes?period=week&${search}`);
  await visit("/map.json of a boat", `GET /map.json?imei=${imei}`);
  await visit("/api/devices/IMEI", `GET /api/devices/${imei}`);
  const api = ["status", "devices", "devices.csv", "episodes", "episodes.csv", "alarms", "rejects", "zones"];
  for (
    const path of [
      "/map.json",
      ...api.map((name) => `/api/${name}`),
      "/metrics",
      "/healthz",
      "/assets/leaflet.js",
    ]
  ) {
    await visit(path, `GET ${path}`);
  }
  for (const method of ["POST", "DELETE"]) {
    await visit("acknowledge or undo, API", `${method} /api/alarms/${caller}/acknowledge`);
  }
  for (const action of ["acknowledge", "unacknowledge"]) {
    await visit("acknowledge or undo", `POST /devices/${caller}/${action}`, SEE_OTHER);
  }
}

/** The routes that the last release lacks, or that did less there. */
export async function visitNewPages(visit, marina, run, gateway) {
  const { imei } = marina.boats[1 + run];
  const { headers, text } = await visit("status page", "GET /");
  const cookie = headers.get("set-cookie").split(";")[0];
  await visit("login, by its cookie", "GET /api/rejects", { headers: { cookie } });
  const actionOf = (page, name) =>
    new RegExp(`action="(/power-cuts/${name}[^"]*)`).exec(page)[1].replaceAll("&amp;", "&");
  await visit("acknowledge all power cuts", `POST ${actionOf(text, "acknowledge")}`, SEE_OTHER);
  await visit("undo that", `POST ${actionOf(await gateway.text("/"), "unacknowledge")}`, SEE_OTHER);
  await visit("approval report", `GET /devices/${imei}/report`);
  await visitHistory(visit, imei);
  await visitOffice(visit, marina, run);
  await forgetBoats(visit, marina.boats.slice(-3 * (run + 1)), gateway);
}

async function visitHistory(visit, imei) {
  const minutesAgo = (minutes) => new Date(Date.now() - minutes * 60_000).toISOString();
  const period = `from=${minutesAgo(60)}&to=${minutesAgo(0)}`;
  await visit("a track's page", `GET /devices/${imei}/track?${period}`);
  for (const format of ["gpx", "geojson", "csv", "jsonl"]) {
    await visit(`track.${format}`, `GET /api/devices/${imei}/track.${format}?${period}`);
  }
  await visit("resend, the count", `GET /resend?${period}`);
  await visit("resend, the count by API", `POST /api/resend?try&${period}`);
  // The row `history` times a period that has messages, until the last is in the spool.
  await visit("resend, an empty period", `POST /resend?from=${minutesAgo(120)}&to=${minutesAgo(60)}`, SEE_OTHER);
}

async function visitOffice(visit, { texts }, run) {
  for (const path of ["/office", "/office/registry", "/office/zones"]) await visit("office", `GET ${path}`);
  await visit("/api/registry", "GET /api/registry");
  // Every berth and nearly every zone differs from the one in force.
  const changed = {
    registry: texts.registry.replaceAll(",B ", `,B${run} `),
    zones: texts.zones.replaceAll('"Zone ', `"Zone ${run}-`),
  };
  for (const [subject, text] of Object.entries(changed)) {
    await visit(`${subject}: PUT with ?try`, `PUT /api/${subject}?try`, { body: text });
    const form = new FormData();
    form.set("file", new File([text], subject));
    const { headers } = await visit(`${subject}: upload`, `POST /office/${subject}`, { body: form, ...SEE_OTHER });
    const path = headers.get("location");
    const preview = await visit(`${subject}: preview`, `GET ${path}`);
    if (subject === "zones") await visit("zones: the preview's map", `GET ${path}/zones.geojson`);
    const body = new URLSearchParams({ revision: /name="revision" value="([^"]*)"/.exec(preview.text)[1] });
    await visit(`${subject}: confirm`, `POST ${path}`, { body, ...SEE_OTHER });
    await visit(`${subject}: preview of an undo`, `GET /office/${subject}/undo`);
  }
}

async function forgetBoats(visit, [first, second, third], gateway) {
  await visit("forget, the question", `GET /devices/${first.imei}/forget`);
  await visit("forget", `POST /devices/${first.imei}/forget`, SEE_OTHER);
  await visit("forget, the answer", `GET /devices/${first.imei}/forgotten`);
  await visit("forget, API", `DELETE /api/devices/${second.imei}`);
  await visit("erase, the question", `GET /devices/${third.imei}/erase`);
  await visit("erase", `POST /devices/${third.imei}/erase`, SEE_OTHER);
  await gateway.reaches(({ history }) => history.erasing === 0);
}
