// Divides wall-clock time among accounts, so that no moment is counted twice.
import type { Scope } from "./store.js";

/** The milliseconds of one transform in one phase of one bundle. */
export interface Account {
  readonly scope: Scope;
  ms: number;
  /** Set once its bundle has ended. It then gets no more time. */
  closed: boolean;
}

/** A wait that has not ended, in a list by start. */
export interface OpenWait {
  readonly account: Account;
  list: WaitList | undefined;
  earlier: OpenWait | undefined;
  later: OpenWait | undefined;
}

interface WaitList {
  latest: OpenWait | undefined;
}

/** The time, as another thread keeps writing it. Reading that costs far less than reading a clock. */
export interface SharedClock {
  /** Gives an array whose first item is `performance.now()`, a little late, or NaN if unknown. */
  acquire(): Float64Array;
  release(): void;
}

const NO_TICKS = new Float64Array([NaN]);

/** The real clock is read this often after a bundle begins, so that a small bundle is timed exactly. */
const EXACT_READS = 2_000;

function unlink(wait: OpenWait): void {
  const { list, earlier, later } = wait;
  if (!list) return;
  if (earlier) earlier.later = later;
  if (later) later.earlier = earlier;
  else list.latest = earlier;
  wait.list = wait.earlier = wait.later = undefined;
}

/**
 * Each moment goes to the account that is running. If none is, it goes to the wait that began last,
 * and to a background wait only if there is no other.
 */
export class Timeline {
  /** The account of the code that is on the stack. Change it with `switchTo`. */
  running: Account | undefined = undefined;
  private readonly waits: WaitList = { latest: undefined };
  private readonly backgroundWaits: WaitList = { latest: undefined };
  private readonly clock = performance;
  private since = this.clock.now();
  private ticks: Float64Array = NO_TICKS;
  private lastTick = NaN;
  private exactReadsLeft = 0;
  private bundles = 0;

  /** `ofCallback` gives the account that started the callback on the stack, which then counts as running. */
  constructor(
    private readonly shared?: SharedClock,
    private readonly ofCallback?: () => Account | undefined,
  ) {}

  beginBundle(): void {
    this.bundles++;
    this.useRealClock();
    this.exactReadsLeft = this.shared ? EXACT_READS : 0;
  }

  /** Close the bundle's accounts first. Their waits may never end, as when the bundle has failed. */
  endBundle(): void {
    for (const list of [this.waits, this.backgroundWaits]) {
      for (let wait = list.latest; wait;) {
        const { earlier } = wait;
        if (wait.account.closed) unlink(wait);
        wait = earlier;
      }
    }
    if (--this.bundles > 0) return;
    this.useRealClock();
    this.exactReadsLeft = 0;
  }

  /** Charges what follows to an account, and returns the one to switch back to. */
  switchTo(account: Account | undefined): Account | undefined {
    if (this.ticks[0] !== this.lastTick) this.charge();
    const outer = this.running;
    this.running = account;
    return outer;
  }

  /** The time until now was not that of the callback which begins. */
  beforeCallback(): void {
    if (this.ticks[0] !== this.lastTick) this.charge(false);
  }

  afterCallback(): void {
    if (this.ticks[0] !== this.lastTick) this.charge();
  }

  /** Begins a wait, which may end in any order with others. */
  beginWait(account: Account, inBackground: boolean = false): OpenWait {
    if (this.ticks[0] !== this.lastTick) this.charge();
    const list = account.closed ? undefined : inBackground ? this.backgroundWaits : this.waits;
    const wait: OpenWait = { account, list, earlier: list?.latest, later: undefined };
    if (wait.earlier) wait.earlier.later = wait;
    if (list) list.latest = wait;
    return wait;
  }

  endWait(wait: OpenWait): void {
    if (this.ticks[0] !== this.lastTick) this.charge();
    unlink(wait);
  }

  /** Brings every account up to the present. */
  settle(): void {
    this.chargeUntil(this.clock.now(), true);
  }

  private useRealClock(): void {
    if (this.ticks !== NO_TICKS) this.shared?.release();
    this.ticks = NO_TICKS;
  }

  private charge(inCallback: boolean = true): void {
    if (this.bundles === 0) return;
    const tick = (this.lastTick = this.ticks[0]!);
    this.chargeUntil(Number.isNaN(tick) ? this.clock.now() : tick, inCallback);
    if (this.exactReadsLeft > 0 && --this.exactReadsLeft === 0) this.ticks = this.shared!.acquire();
  }

  /** A tick may be a little behind the last exact reading. */
  private chargeUntil(now: number, inCallback: boolean): void {
    if (now <= this.since) return;
    const running = this.running ?? (inCallback ? this.ofCallback?.() : undefined);
    const account =
      running && !running.closed
        ? running
        : (this.waits.latest ?? this.backgroundWaits.latest)?.account;
    if (account) account.ms += now - this.since;
    this.since = now;
  }
}
