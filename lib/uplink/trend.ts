// What the uplink's figures show only over time: a link that is up and takes nothing, or too little.

interface Figures {
  state: string;
  quota: number | null;
  backlog: number;
  delivered: number;
  dropped: number;
  spool: { damaged: number };
}

/** In samples. Well beyond a round trip over a poor mobile link. */
const STALL = 5;
const GROWTH = 10;
const LOSS_IS_RECENT = 86_400;

export interface Trend {
  /** Messages wait, and the broker has acknowledged none for some seconds. */
  isStalled: boolean;
  /** The backlog has grown in each of the last three stretches of ten seconds, or in the last under a quota. */
  isGrowing: boolean;
  /** Something was dropped or damaged in this run, in the last day. */
  hasRecentLoss: boolean;
}

export class UplinkWatch {
  /** Since the link came up, newest first. */
  private samples: { backlog: number; delivered: number }[] = [];
  private samplesSinceLoss = Infinity;

  /** `losses` are those of earlier runs. */
  constructor(private losses: number) {}

  /** Of the backlog, a second. */
  get growth(): number {
    const { samples, samples: { length } } = this;
    return length < 3 ? 0 : (samples[0].backlog - samples[length - 1].backlog) / (length - 1);
  }

  /** Call every second. */
  sample(uplink: Figures): void {
    const { state, quota, backlog, delivered } = uplink;
    // Finding a quota can cost a reconnection.
    const isUp = state === "connected" || (state === "connecting" && quota);
    this.samples = isUp ? [{ backlog, delivered }, ...this.samples.slice(0, 3 * GROWTH)] : [];
    this.samplesSinceLoss = lossesOf(uplink) > this.losses ? 0 : this.samplesSinceLoss + 1;
    this.losses = lossesOf(uplink);
  }

  trend(uplink: Figures): Trend {
    const { samples } = this;
    const earlier = samples.at(STALL);
    const grew = (stretch: number): boolean =>
      samples[stretch * GROWTH]?.backlog > samples[(stretch + 1) * GROWTH]?.backlog;
    return {
      isStalled: earlier?.delivered === uplink.delivered && earlier.backlog > 0 && uplink.backlog > 0,
      isGrowing: (uplink.quota ? [0] : [0, 1, 2]).every(grew),
      hasRecentLoss: this.samplesSinceLoss < LOSS_IS_RECENT || lossesOf(uplink) > this.losses,
    };
  }
}

function lossesOf({ dropped, spool }: Figures): number {
  return dropped + spool.damaged;
}
