// An outbox with a disk, a broker and a clock that the test moves by hand.

import { Outbox, TICK_MS } from "../../../lib/uplink/outbox/outbox.ts";
import { Fleet } from "../../../lib/boats/fleet.ts";
import { kindOf } from "../../../lib/uplink/outbox/message.ts";
import { FIRST_KEYS } from "../../../lib/uplink/spool/spool-file.ts";
import { fakeClock } from "../../support/fakes.ts";

export class Model {
  clock = fakeClock();
  rows = new Map();
  syncs = 0;
  dropped = 0;
  diskWorks = true;
  /** Published and not answered, in order. */
  inFlight = [];
  /** Each has the message's fields and its `topic`. */
  received = [];
  denies = () => false;
  refusal = { code: "denied", message: "denied" };
  /** The broker hangs up after each refusal, and `pass` connects again a second after the last time. */
  hangsUp = false;
  connections = 0;
  #connectedAt = 0;
  #keys = { ...FIRST_KEYS };

  constructor({ backlogRate = 0, window = 20 } = {}) {
    Object.assign(this, { backlogRate, window });
    this.restart();
  }

  /** A power cut: only the rows are left. */
  restart(fleet = new Fleet()) {
    this.inFlight = [];
    this.isConnected = false;
    const store = {
      isFailing: false,
      isWorthTrying: true,
      append: (messages) => {
        store.isFailing = !this.diskWorks;
        if (store.isFailing) return;
        this.syncs++;
        return messages.map((message) => {
          this.rows.set(++this.#keys[kindOf(message)], message);
          return this.#keys[kindOf(message)];
        });
      },
      read: (after, limit) =>
        [...this.rows].filter(([key]) => key > after).sort(([a], [b]) => a - b).slice(0, limit)
          .map(([key, message]) => ({ key, message })),
      remove: (keys) => this.diskWorks && ([...keys].forEach((key) => this.rows.delete(key)), true),
      maintain: () => false,
      countDropped: () => this.dropped++,
    };
    Object.defineProperty(store, "count", { get: () => this.rows.size });
    const { clock, backlogRate } = this;
    this.fleet = fleet;
    this.slots = new Map();
    const slotOf = (imei) => this.slots.get(imei);
    this.outbox = new Outbox({ store, clock, backlogRate, slotOf, topicPrefix: "lvts", onRefusal() {}, onRoom() {} });
  }

  connect() {
    if (this.isConnected) return;
    this.isConnected = true;
    this.connections++;
    this.#connectedAt = this.clock.uptime();
    const publish = (topic, payload, retain, answer) =>
      this.inFlight.push({ message: { ...JSON.parse(payload), topic, retain }, answer });
    this.outbox.connect(
      Object.defineProperty({ publish }, "hasRoom", { get: () => this.inFlight.length < this.window }),
    );
  }

  disconnect() {
    if (!this.isConnected) return;
    this.isConnected = false;
    this.inFlight = [];
    this.outbox.disconnect();
  }

  add(messages, source = 1) {
    const at = { now: this.clock.now(), uptime: this.clock.uptime() };
    const fates = messages.map((message) => {
      const fate = this.fleet.judge(message, at);
      if (fate.isLive && !this.slots.has(message.imei)) this.slots.set(message.imei, {});
      this.outbox.add(message, source, at.uptime, fate.isLive ? this.slots.get(message.imei) : undefined);
      return fate;
    });
    this.outbox.flush();
    return fates;
  }

  answer(most = Infinity) {
    for (; most > 0 && this.inFlight.length > 0; most--) {
      const { message, answer } = this.inFlight.shift();
      const isDenied = this.denies(message);
      if (!isDenied) this.received.push(message);
      answer(isDenied ? this.refusal : undefined);
      if (isDenied && this.hangsUp) this.disconnect();
    }
  }

  pass(milliseconds, { answering = false } = {}) {
    for (let passed = 0; passed < milliseconds; passed += TICK_MS) {
      this.clock.pass(TICK_MS);
      if (this.hangsUp && this.clock.uptime() - this.#connectedAt >= 1000) this.connect();
      this.outbox.tick();
      if (answering) this.answer();
    }
  }
}
