import { setOwn } from "../diagnostics/collections/keys.js";
import type { Finding, Place } from "../diagnostics/finding.js";
import type { JobInfo } from "./job.js";
import type { MonitoringInfo } from "./message.js";
import { MetricResults, type Side } from "./metric-results.js";

/** Takes MonitoringInfos as they are read. */
export interface MetricsVisitor {
  /** A bare MonitoringInfo counts as final, so its side is `both`. */
  onRecord(info: MonitoringInfo, side: Side, place: Place): void;
  /** Takes what could not be read. Records that could are not validated. */
  onFinding(finding: Finding): void;
  /** Takes the name that a user gave a transform or a PCollection, if the input has it. */
  onName?(kind: "transforms" | "pcollections", id: string, name: string): void;
  /** Takes what became of the job, if the input says. It is called at most once for an input. */
  onJob?(job: JobInfo, place: Place): void;
}

/** The records of an input, and what could not be read. */
export type CollectedRecords = MetricResults & {
  findings: Finding[];
  /** The names of transforms and PCollections by id. It is absent if the input has none. */
  names?: { transforms: Record<string, string>; pcollections: Record<string, string> };
  /** What became of the job. It is absent if the input does not say. */
  job?: JobInfo;
};

/** A visitor that keeps all it is given. A record that counts toward both sides is in both lists. */
export function collectRecords(): {
  results: CollectedRecords;
  visitor: MetricsVisitor;
} {
  const results: CollectedRecords = {
    attempted: [],
    committed: [],
    findings: [],
  };
  const visitor: MetricsVisitor = {
    onRecord(info, side) {
      if (side !== "committed") results.attempted.push(info);
      if (side !== "attempted") results.committed.push(info);
    },
    onFinding: (finding) => results.findings.push(finding),
    onName(kind, id, name) {
      results.names ??= { transforms: {}, pcollections: {} };
      setOwn(results.names[kind], id, name);
    },
    onJob(job) {
      results.job = job;
    },
  };
  return { results, visitor };
}
