// The file in which `runPipeline` keeps its run.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { messageOf } from "../diagnostics/wording.js";
import { formatMetrics } from "../export/report/format-metrics.js";
import { isFile, writeAtomically } from "../io/files.js";
import type { Aggregator } from "../run/aggregator.js";

/** Late updates tend to come together, and one write then covers them all. */
const RENEWAL_DELAY_MS = 100;

export class RunFile {
  private readonly path: string;
  private text = "";
  private isWaiting = false;

  constructor(path: string) {
    // The program may change its folder before a renewal.
    this.path = resolve(path);
  }

  write(results: Aggregator): void {
    this.text = formatMetrics(results, { format: "run" });
    writeAtomically(this.path, this.text);
  }

  /** Saves the run again, unless the file has been moved or has another run by now. The process waits for that. */
  renewSoon(read: () => Promise<Aggregator>): void {
    if (this.isWaiting) return;
    this.isWaiting = true;
    setTimeout(async () => {
      this.isWaiting = false;
      try {
        const results = await read();
        if (isFile(this.path) && readFileSync(this.path, "utf8") === this.text) this.write(results);
      } catch (error) {
        process.emitWarning(`The run file lacks updates that came late. ${messageOf(error)}`);
      }
    }, RENEWAL_DELAY_MS);
  }
}
