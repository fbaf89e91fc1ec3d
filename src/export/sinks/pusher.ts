import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { messageOf } from "../../diagnostics/wording.js";
import { errorCode } from "../../io/files.js";
import { emitWarning } from "../../spec/process-warning.js";
import { inBackground, readRows, type RowSource, type Sink } from "./sink.js";

export interface PusherOptions {
  /** Default: 5,000. */
  periodMs?: number | undefined;
  /** How long one send, or one reading of the source, may take. Default: 10,000. */
  timeoutMs?: number | undefined;
  /** Called when a sink begins to fail, or fails in a new way. Default: process warnings. */
  onFinding?: ((finding: Finding) => void) | undefined;
}

/** Makes the calls to one sink, or to the source: one at a time, each with a deadline. */
class SerialCaller {
  /** The call in flight. It never rejects. */
  busy: Promise<unknown> | undefined;
  private lastFailure: string | undefined;

  constructor(
    private readonly name: string,
    private readonly timeoutMs: number,
    private readonly report: (finding: Finding) => void,
  ) {}

  /** `undefined` if the call failed, or was skipped because another is in flight. */
  async run<T>(call: (signal: AbortSignal) => Promise<T>): Promise<T | undefined> {
    if (this.busy) return undefined;
    const outcome = this.attempt(call);
    this.busy = outcome;
    return outcome.finally(() => (this.busy = undefined));
  }

  private async attempt<T>(call: (signal: AbortSignal) => Promise<T>): Promise<T | undefined> {
    const abort = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(
        () => reject(new Error(`no answer within ${this.timeoutMs} ms`)),
        this.timeoutMs,
      ).unref();
    });
    try {
      const value = await Promise.race([call(abort.signal), deadline]);
      this.lastFailure = undefined;
      return value;
    } catch (error) {
      abort.abort();
      this.fail(messageOf(error) || errorCode(error));
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  private fail(cause: string): void {
    if (cause === this.lastFailure) return;
    this.lastFailure = cause;
    const finding = warningFinding(
      "push-failed",
      `${this.name} failed: ${cause}. Check that it is up; the next push has all totals again.`,
    );
    try {
      this.report(finding);
    } catch {
      emitWarning(finding);
    }
  }
}

/**
 * Sends a source's totals to sinks on a period, and once more on `close`. A sink that is slow or
 * dead is reported, and holds up neither the caller, the other sinks, nor the end of the process.
 */
export class Pusher {
  private readonly reading: SerialCaller;
  private readonly sending: Map<Sink, SerialCaller>;
  private readonly timer: NodeJS.Timeout;
  private closed: Promise<void> | undefined;

  constructor(
    private readonly source: RowSource,
    sinks: readonly Sink[],
    { periodMs = 5_000, timeoutMs = 10_000, onFinding = emitWarning }: PusherOptions = {},
  ) {
    for (const [name, ms] of Object.entries({ periodMs, timeoutMs })) {
      if (!(ms >= 1 && ms < 2 ** 31))
        throw new RangeError(`${name} must be from 1 to 2^31 - 1, got ${ms}.`);
    }
    this.reading = new SerialCaller("Reading the metrics to push", timeoutMs, onFinding);
    this.sending = new Map(
      sinks.map((sink) => [sink, new SerialCaller(sink.name, timeoutMs, onFinding)]),
    );
    this.timer = setInterval(() => this.closed ?? this.push(), periodMs).unref();
  }

  /** Sends the final totals. It never rejects, and each step of it is bounded by the timeout. */
  close(): Promise<void> {
    return (this.closed ??= this.finish());
  }

  private async push(): Promise<void> {
    const rows = await this.reading.run(() => readRows(this.source));
    if (rows)
      for (const [sink, caller] of this.sending)
        void caller.run((signal) => sink.send(rows, inBackground(signal)));
  }

  private async finish(): Promise<void> {
    // Nothing else here keeps the process alive, and now someone is waiting.
    this.timer.ref();
    while (this.reading.busy) await this.reading.busy;
    const rows = await this.reading.run(() => readRows(this.source));
    const lastSends = [...this.sending].map(async ([sink, caller]) => {
      // An earlier send must not arrive after the last one.
      while (caller.busy) await caller.busy;
      if (rows) await caller.run((signal) => sink.send(rows, signal));
    });
    await Promise.all(lastSends);
    clearInterval(this.timer);
  }
}
