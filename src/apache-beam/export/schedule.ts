// When a worker process exports its totals. No job ever waits for an export.
import { Sender } from "../../export/sinks/sender.js";
import type { RowSource, Sink } from "../../export/sinks/sink.js";

/** How long a process that has nothing else to do stays for a final export. */
const EXIT_GRACE_MS = 1_000;

/** The end of a bundle causes an export if the last one is older than this part of the period. */
const STALE_FRACTION = 0.2;

export class ExportSchedule {
  /** One for each worker or direct run that has not ended. */
  private readonly users = new Set<{ periodMs: number }>();
  private readonly sender: Sender;

  constructor(source: RowSource, sink: Sink) {
    this.sender = new Sender(source, sink);
  }

  /** Exports on the period until the returned function is called, and then once more. */
  start(periodMs: number): () => void {
    const user = { periodMs };
    this.users.add(user);
    this.sender.setPeriod(this.shortestPeriod());
    return () => {
      if (!this.users.delete(user)) return;
      this.sender.setPeriod(this.shortestPeriod());
      void this.sender.sendFinal(EXIT_GRACE_MS);
    };
  }

  bundleEnded(): void {
    const { sender } = this;
    // A bundle can outlive its worker, for example when the job has failed.
    if (this.users.size === 0) void sender.sendFinal(EXIT_GRACE_MS);
    else if (performance.now() - sender.lastSendMs >= this.shortestPeriod() * STALE_FRACTION)
      sender.sendSoon();
  }

  private shortestPeriod(): number {
    return Math.min(...[...this.users].map((user) => user.periodMs));
  }
}
