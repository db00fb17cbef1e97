// Prometheus's text format. No label holds an IMEI or any other outside text.

import type { GatewayStatus } from "../health/gateway-status.ts";

export const METRICS_HEADERS = { "Content-Type": "text/plain; version=0.0.4" };

const HEALTH = { ok: 0, attention: 1, alarm: 2 };

export function metrics(status: GatewayStatus): string {
  const { health, listener, uplink, history, reports, devices, registry, zones, track, version, runtime } = status;
  return [
    metric("build_info", "Version and runtime.", { [`version="${version}",runtime="${runtime}"`]: 1 }),
    metric("health_level", "0 if all is well, 1 for attention, 2 after an SOS.", HEALTH[health.level]),
    metric("uptime_seconds", "Time since the start.", status.uptimeSeconds),
    metric("resident_memory_bytes", "Resident memory.", status.memoryBytes),
    metric("connections", "Open tracker connections.", listener.connections),
    metric("connections_limit", "The most tracker connections that can be open at once.", listener.connectionLimit),
    metric("connections_accepted_total", "Tracker connections accepted.", listener.accepted),
    metric(
      "connections_closed_total",
      "Tracker connections that the gateway closed.",
      labelled("reason", listener.closed),
    ),
    metric("positions_total", "Positions decoded.", reports.positions),
    metric("alarms_total", "Alarms decoded.", reports.alarms),
    metric("no_fix_total", "Valid messages without a fix.", reports.noFix),
    metric("rejects_total", "Messages rejected.", labelled("reason", reports.rejects)),
    metric("devices", "Devices remembered.", devices.known),
    metric("devices_heard", "Devices heard in the last minute, rejected or not.", devices.heardLastMinute),
    metric("devices_forwarded", "Devices forwarded in the last minute.", devices.forwardedLastMinute),
    metric("devices_silent", "Devices that have fallen silent.", devices.silent),
    metric("devices_forgotten_total", "Devices forgotten because the table of boats was full.", devices.forgotten),
    metric("history_bytes", "Size of the history.", history?.bytes ?? 0),
    metric("history_problem", "1 while the history has a problem.", Number(Boolean(history?.problem))),
    metric("registry_boats", "Boats in the registry in force.", registry?.boats ?? 0),
    metric("registry_problem", "1 while the registry file is unusable.", Number(Boolean(registry?.problem))),
    metric("zones", "Zones in force.", zones?.count ?? 0),
    metric("zones_problem", "1 while the file of zones is unusable.", Number(Boolean(zones?.problem))),
    metric("episodes_total", "Zone episodes started.", labelled("rule", track.episodes)),
    metric("episodes_open", "Zone episodes under way.", track.openEpisodes),
    metric("doubted_total", "Positions marked as doubtful, such as a jump that no boat could make.", track.doubted),
    metric("thinned_total", "Positions of moored boats that --moored-interval left out.", track.thinned),
    metric("uplink_connected", "1 while the gateway is connected to the broker.", Number(uplink.state === "connected")),
    metric("uplink_connections_total", "Connections made to the broker.", uplink.connections),
    metric("uplink_refusing", "1 while the broker refuses some messages.", Number(uplink.refusal !== null)),
    metric("uplink_sent_bytes_total", "Mobile data to the broker, with headers.", uplink.data.sentBytes),
    metric("uplink_received_bytes_total", "Mobile data from the broker, with headers.", uplink.data.receivedBytes),
    metric(
      "uplink_monthly_bytes",
      "Estimated mobile data for 30 days, at the rate of the last 24 hours.",
      uplink.data.monthlyBytes ?? 0,
    ),
    metric("delivered_total", "Messages acknowledged by the broker.", uplink.delivered),
    metric("backlog_messages", "Messages waiting for the broker.", uplink.backlog),
    metric("dropped_total", "Messages lost to the spool limit or to damage.", uplink.dropped),
    metric("spool_bytes", "Size of the spool.", uplink.spool.bytes),
    metric("spool_limit_bytes", "Limit of the spool.", uplink.spool.limit),
    metric(
      "spool_problem",
      "1 while the spool's disk is full or nearly full, unwritable, or only memory.",
      Number(uplink.spool.problem !== null),
    ),
    metric("spools_damaged_total", "Damaged spools set aside.", uplink.spool.damaged),
    metric("log_lines_folded_total", "Repeated log lines that were counted instead of printed.", status.logLinesFolded),
  ].join("");
}

/** `values` is one number, or one for each set of labels. */
export function metric(name: string, help: string, values: number | Record<string, number>): string {
  const samples = typeof values === "number"
    ? [`lvts_${name} ${values}`]
    : Object.entries(values).map(([labels, value]) => `lvts_${name}{${labels}} ${value}`);
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return [`# HELP lvts_${name} ${help}`, `# TYPE lvts_${name} ${type}`, ...samples, ""].join("\n");
}

export function labelled(label: string, counts: Record<string, number>): Record<string, number> {
  return Object.fromEntries(Object.entries(counts).map(([value, count]) => [`${label}="${value}"`, count]));
}
