// The file in which `runPipeline` keeps its run.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { errorFinding, type Finding } from "../diagnostics/finding.js";
import { messageOf } from "../diagnostics/wording.js";
import { isFile, writeAtomically } from "../io/files.js";
import { writeMetrics } from "../read/formats/write.js";
import { runOf, type Aggregator } from "../run/aggregator.js";
import { encodeRun } from "../run/encode-run.js";
import type { Run } from "../run/run.js";
import { metricName } from "../spec/metric-spec.js";
import { warnOnce } from "../spec/process-warning.js";

/** Each doubt costs a write. After this many, one more puts every metric in doubt. */
const MAX_NAMED = 10;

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
   * at once, because the program may exit or read the file next.
   */
  addDoubt({ code, message, urn = "", labels = {} }: Finding): void {
    const metric = metricName(urn, labels);
    if (this.doubts.has(metric) || this.doubts.size > MAX_NAMED) return;
    const place = this.doubts.size < MAX_NAMED ? { urn, labels } : {};
    this.doubts.set(metric, errorFinding(code, message, place));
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
