// Sends totals to one sink. Each send has all of them, so only the last one is worth a retry.
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { messageOf } from "../../diagnostics/wording.js";
import { setDeadline } from "../../io/deadline.js";
import { errorCode } from "../../io/files.js";
import { emitWarning } from "../../spec/process-warning.js";
import { markedRows } from "./marked-rows.js";
import { SendError } from "./send-error.js";
import { inBackground, type RowSource, type Sink } from "./sink.js";

/** The wait before the first retry of a final send. Each further wait is twice as long. */
const FIRST_BACKOFF_MS = 100;

/** A sink's Retry-After pauses the periodic sends for at most this long. */
const MAX_PAUSE_MS = 60_000;

const ADVICE = {
  outage: "Check that it is up and takes these requests; the next push has all totals again.",
  rejected: "Those series are missing or out of date. Its log may say more.",
  lost: "This was the final push, so the updates since the last successful one are lost. Check that it is up and takes these requests.",
};

export interface SenderOptions {
  /** A send, including the reading of its source, is aborted after this many milliseconds. The default is 10,000. */
  timeoutMs?: number | undefined;
  /** This function receives one warning for each outage. By default, those become process warnings. */
  onFinding?: ((finding: Finding) => void) | undefined;
}

/** Makes one send at a time, so that older totals never arrive after newer ones. No caller has to wait for it. */
export class Sender {
  /** When the latest send began, by `performance.now`. */
  lastSendMs = -Infinity;
  private timer: NodeJS.Timeout | undefined;
  private periodMs = Infinity;
  private sending: Promise<void> | undefined;
  /** Ends the latest send. */
  private abort: AbortController | undefined;
  private isDue = false;
  private isClosed = false;
  private pausedUntilMs = -Infinity;
  /** Set while a final send is wanted. */
  private finalDeadlineMs: number | undefined;
  /** The warnings that were given since the last successful send. */
  private readonly warned = new Set<keyof typeof ADVICE>();

  constructor(
    private readonly source: RowSource,
    private readonly sink: Sink,
    private readonly options: SenderOptions = {},
  ) {}

  /** Sends on this period from now on, or not at all if it is infinite. It never keeps the process alive. */
  setPeriod(periodMs: number): void {
    if (periodMs === this.periodMs) return;
    this.periodMs = periodMs;
    clearInterval(this.timer);
    if (periodMs < Infinity) this.timer = setInterval(() => this.sendSoon(), periodMs).unref();
  }

  /** Sends once the send in flight has ended, unless the sink has asked for a pause. */
  sendSoon(): void {
    if (performance.now() >= this.pausedUntilMs) void this.request();
  }

  /** Sends, and retries for at most `waitMs`. The process stays alive for that long, and no longer. */
  sendFinal(waitMs: number): Promise<void> {
    this.finalDeadlineMs = performance.now() + waitMs;
    return new Promise((resolve) => {
      const clear = setDeadline(waitMs, () => {
        const isLast = this.periodMs === Infinity;
        this.warn(isLast ? "lost" : "outage", new Error(`no answer within ${waitMs} ms`));
        resolve();
      });
      void this.request().then(() => (clear(), resolve()));
    });
  }

  /** Sends the final totals within `waitMs`, and nothing after that. A send in flight gets a third of the time. */
  async close(waitMs: number): Promise<void> {
    this.setPeriod(Infinity);
    const inFlight = this.abort;
    const clear = setDeadline(waitMs / 3, () => inFlight?.abort(new Error("it was too slow")));
    await this.sendFinal(waitMs);
    clear();
    this.isClosed = true;
    this.abort?.abort(new Error(`no answer within ${waitMs} ms`));
  }

  private request(): Promise<void> {
    this.isDue = true;
    return (this.sending ??= this.sendWhileDue());
  }

  private async sendWhileDue(): Promise<void> {
    do {
      // A worker answers its runner first.
      await new Promise((resume) => setImmediate(resume));
      await this.sendWithRetries();
    } while (this.isDue && !this.isClosed);
    this.sending = this.finalDeadlineMs = undefined;
  }

  private async sendWithRetries(): Promise<void> {
    for (let backoffMs = FIRST_BACKOFF_MS; !this.isClosed; backoffMs *= 2) {
      try {
        await this.send();
        return this.warned.clear();
      } catch (error) {
        // A send replaces all totals, so it is safe to repeat unless a reply says that it is useless.
        const { partial, retryAfterMs } =
          error instanceof SendError ? error : { partial: false, retryAfterMs: 0 };
        if (retryAfterMs !== undefined)
          this.pausedUntilMs = performance.now() + Math.min(retryAfterMs, MAX_PAUSE_MS);
        const waitMs = Math.max(retryAfterMs ?? Infinity, backoffMs);
        if (performance.now() + waitMs >= (this.finalDeadlineMs ?? 0)) {
          const isLast = this.periodMs === Infinity;
          // The final send follows at once, and only its outcome matters.
          if (isLast && this.isDue && !partial) return;
          return this.warn(partial ? "rejected" : isLast ? "lost" : "outage", error);
        }
        await new Promise((resume) => setTimeout(resume, waitMs));
      }
    }
  }

  /** It ends on time even if the source or the sink ignores the signal. */
  private async send(): Promise<void> {
    this.isDue = false;
    this.lastSendMs = performance.now();
    const { timeoutMs = 10_000 } = this.options;
    const abort = (this.abort = new AbortController());
    const { signal } = abort;
    const timer = setTimeout(
      () => abort.abort(new Error(`no answer within ${timeoutMs} ms`)),
      timeoutMs,
    ).unref();
    const aborted = new Promise<never>((_, reject) =>
      signal.addEventListener("abort", () => reject(signal.reason)),
    );
    try {
      const rows = await Promise.race([markedRows(this.source), aborted]).catch(
        (cause: unknown) => {
          throw new Error(`the metrics could not be read: ${messageOf(cause)}`, { cause });
        },
      );
      signal.throwIfAborted();
      await Promise.race([this.sink.send(rows, inBackground(signal)), aborted]);
    } finally {
      clearTimeout(timer);
    }
  }

  /** Gives each kind of warning once for each outage, whatever its causes. */
  private warn(kind: keyof typeof ADVICE, error: unknown): void {
    if (this.warned.has(kind)) return;
    this.warned.add(kind);
    const message = `${this.sink.name} failed: ${messageOf(error) || errorCode(error)}. ${ADVICE[kind]}`;
    const finding = warningFinding("push-failed", message);
    try {
      (this.options.onFinding ?? emitWarning)(finding);
    } catch {
      emitWarning(finding);
    }
  }
}
