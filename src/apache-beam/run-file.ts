// The file in which `runPipeline` keeps its run.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type { Finding } from "../diagnostics/finding.js";
import { messageOf } from "../diagnostics/wording.js";
import { isFile, writeAtomically } from "../io/files.js";
import { writeMetrics } from "../read/formats/write.js";
import { runOf, type Aggregator } from "../run/aggregator.js";
import { encodeRun } from "../run/encode-run.js";
import type { Run } from "../run/run.js";
import { metricName } from "../spec/metric-spec.js";
import { warnOnce } from "../spec/process-warning.js";

/** Late updates tend to come together, and one write then covers them all. */
const DELAY_MS = 100;

export class RunFile {
  private readonly path: string;
  private readonly doubts = new Map<string, Finding>();
  private saved: { run: Run; text: string } | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(path: string) {
    // The program may change its folder before a doubt is added.
    this.path = resolve(path);
  }

  write(results: Aggregator): void {
    this.save(runOf(results)!);
  }

  /** Marks a metric as uncertain soon, or else when the process exits. That never keeps the process alive. */
  addDoubt(finding: Finding): void {
    const metric = metricName(finding.urn ?? "", finding.labels ?? {});
    if (this.doubts.has(metric)) return;
    this.doubts.set(metric, { ...finding, severity: "error" });
    if (this.timer) return;
    this.timer = setTimeout(this.saveDoubts, DELAY_MS).unref();
    process.on("exit", this.saveDoubts);
  }

  /** It leaves a file alone that has been moved, or has another run by now. */
  private readonly saveDoubts = (): void => {
    const { path, saved } = this;
    this.timer = undefined;
    process.off("exit", this.saveDoubts);
    try {
      if (isFile(path) && readFileSync(path, "utf8") === saved?.text) this.save(saved.run);
    } catch (error) {
      process.emitWarning(`The run file lacks an update that came late. ${messageOf(error)}`);
    }
  };

  private save(run: Run): void {
    const encoded = encodeRun(run, true, warnOnce);
    const findings = [...encoded.findings, ...this.doubts.values()];
    const text = writeMetrics({ ...encoded, job: run.job, findings }, "json");
    writeAtomically(this.path, text);
    this.saved = { run, text };
  }
}
