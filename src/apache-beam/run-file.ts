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

export class RunFile {
  private readonly path: string;
  private readonly doubts = new Map<string, Finding>();
  private saved: { run: Run; text: string } | undefined;

  constructor(path: string) {
    // The program may change its folder before a doubt is added.
    this.path = resolve(path);
  }

  write(results: Aggregator): void {
    this.save(runOf(results)!);
  }

  /**
   * Marks a metric as uncertain, unless the file has been moved or has another run by now. It writes
   * at once, because the program may call `process.exit()` next.
   */
  addDoubt(finding: Finding): void {
    const metric = metricName(finding.urn ?? "", finding.labels ?? {});
    if (this.doubts.has(metric)) return;
    this.doubts.set(metric, { ...finding, severity: "error" });
    const { path, saved } = this;
    try {
      if (isFile(path) && readFileSync(path, "utf8") === saved?.text) this.save(saved.run);
    } catch (error) {
      process.emitWarning(`The run file lacks an update that came late. ${messageOf(error)}`);
    }
  }

  private save(run: Run): void {
    const encoded = encodeRun(run, true, warnOnce);
    const findings = [...encoded.findings, ...this.doubts.values()];
    const text = writeMetrics({ ...encoded, job: run.job, findings }, "json");
    writeAtomically(this.path, text);
    this.saved = { run, text };
  }
}
