// When a worker process exports its totals. No job ever waits for an export.
import { warningFinding } from "../../diagnostics/finding.js";
import { messageOf } from "../../diagnostics/wording.js";
import { SendError } from "../../export/sinks/otel/otlp-reply.js";
import { inBackground, readRows, type RowSource, type Sink } from "../../export/sinks/sink.js";
import { errorCode } from "../../io/files.js";
import { emitWarning } from "../../spec/process-warning.js";

const SEND_TIMEOUT_MS = 10_000;

/** How long a process that has nothing else to do stays for a final export. */
const EXIT_GRACE_MS = 1_000;

/** The wait before the first retry of a final export. Each further wait is twice as long. */
const FIRST_BACKOFF_MS = 100;

/** An endpoint's Retry-After pauses the periodic export for at most this long. */
const MAX_PAUSE_MS = 60_000;

const ADVICE = {
  outage:
    "Check that metrics_otlp_endpoint accepts OTLP over HTTP; the next export has all totals again.",
  rejected: "Those series are missing or out of date. The endpoint's log may say more.",
  lost: "This was the final export, so the updates since the last successful one are lost. Check that metrics_otlp_endpoint accepts OTLP over HTTP.",
};

/** The end of a bundle causes an export if the last one is older than this part of the period. */
const STALE_FRACTION = 0.2;

export class ExportSchedule {
  /** One for each worker or direct run that has not ended. */
  private readonly users = new Set<{ periodMs: number }>();
  private periodMs = 0;
  private timer: NodeJS.Timeout | undefined;
  private grace: NodeJS.Timeout | undefined;
  private lastExportMs = -Infinity;
  private sending = false;
  private due = false;
  private graceEndMs = -Infinity;
  private pausedUntilMs = -Infinity;
  /** The warnings that were given since the last successful export. */
  private readonly warned = new Set<keyof typeof ADVICE>();

  constructor(
    private readonly source: RowSource,
    private readonly sink: Sink,
  ) {}

  /** Exports on the period until the returned function is called, and then once more. */
  start(periodMs: number): () => void {
    const user = { periodMs };
    this.users.add(user);
    this.setTimer();
    return () => {
      if (!this.users.delete(user)) return;
      this.setTimer();
      this.exportFinal();
    };
  }

  bundleEnded(): void {
    // A bundle can outlive its worker, for example when the job has failed.
    if (this.users.size === 0) this.exportFinal();
    else if (performance.now() - this.lastExportMs >= this.periodMs * STALE_FRACTION)
      this.exportUnlessPaused();
  }

  private setTimer(): void {
    const periodMs = Math.min(...[...this.users].map((user) => user.periodMs));
    if (periodMs === this.periodMs) return;
    this.periodMs = periodMs;
    clearInterval(this.timer);
    if (this.users.size > 0)
      this.timer = setInterval(() => this.exportUnlessPaused(), periodMs).unref();
  }

  private exportFinal(): void {
    clearTimeout(this.grace);
    this.graceEndMs = performance.now() + EXIT_GRACE_MS;
    this.grace = setTimeout(
      () => this.fail(`no answer within ${EXIT_GRACE_MS} ms`, this.users.size === 0),
      EXIT_GRACE_MS,
    );
    this.export();
  }

  private exportUnlessPaused(): void {
    if (performance.now() >= this.pausedUntilMs) this.export();
  }

  private export(): void {
    this.due = true;
    if (!this.sending) void this.sendWhileDue();
  }

  /** One send at a time, so that older totals never arrive after newer ones. */
  private async sendWhileDue(): Promise<void> {
    this.sending = true;
    while (this.due) {
      // The worker answers the runner first.
      await new Promise((resume) => setImmediate(resume));
      this.due = false;
      this.lastExportMs = performance.now();
      await this.sendWithRetries();
    }
    this.sending = false;
    this.graceEndMs = -Infinity;
    clearTimeout(this.grace);
  }

  /** Only a final export is retried, since the next export replaces any other. */
  private async sendWithRetries(): Promise<void> {
    for (let backoffMs = FIRST_BACKOFF_MS; ; backoffMs *= 2) {
      try {
        await this.send();
        return this.warned.clear();
      } catch (error) {
        const cause = messageOf(error) || errorCode(error);
        if (!(error instanceof SendError)) return this.fail(cause);
        if (error.partial) return this.warn("rejected", cause);
        if (error.retryAfterMs === undefined) return this.fail(cause);
        this.pausedUntilMs = performance.now() + Math.min(error.retryAfterMs, MAX_PAUSE_MS);
        const waitMs = Math.max(error.retryAfterMs, backoffMs);
        if (performance.now() + waitMs >= this.graceEndMs) return this.fail(cause);
        await new Promise((resume) => setTimeout(resume, waitMs));
        // The retry has the newest totals, so it stands for any export that became due.
        this.due = false;
      }
    }
  }

  private async send(): Promise<void> {
    const abort = new AbortController();
    const deadline = setTimeout(
      () => abort.abort(new Error(`no answer within ${SEND_TIMEOUT_MS} ms`)),
      SEND_TIMEOUT_MS,
    ).unref();
    try {
      await this.sink.send(await readRows(this.source), inBackground(abort.signal));
    } finally {
      clearTimeout(deadline);
    }
  }

  private fail(cause: string, isLast: boolean = this.users.size === 0 && !this.due): void {
    this.warn(isLast ? "lost" : "outage", cause);
  }

  /** Gives each kind of warning once for each outage, whatever its causes. */
  private warn(kind: keyof typeof ADVICE, cause: string): void {
    if (this.warned.has(kind)) return;
    this.warned.add(kind);
    const message = `${this.sink.name} failed: ${cause}. ${ADVICE[kind]}`;
    emitWarning(warningFinding("push-failed", message));
  }
}
