// What this process exports over OTLP: for each endpoint, the totals of the jobs that name it.
import { randomUUID } from "node:crypto";
import { warningFinding } from "../../diagnostics/finding.js";
import { messageOf } from "../../diagnostics/wording.js";
import { state } from "../../record/state.js";
import { StoreTotals } from "../../record/reporting/totals.js";
import { Aggregator } from "../../run/aggregator.js";
import type { Row } from "../../run/query.js";
import type { MetricsOptions } from "../../export/sinks/options.js";
import { otlpMetricsUrl, otlpSink } from "../../export/sinks/otel/otlp.js";
import type { Sink } from "../../export/sinks/sink.js";
import { emitWarning } from "../../spec/process-warning.js";
import { ExportSchedule } from "./schedule.js";
import { attemptedInfos, WorkerTotals } from "../worker/totals.js";

export interface WorkerExport {
  readonly totals: WorkerTotals;
  readonly schedule: ExportSchedule;
}

/** `undefined` stands for an endpoint whose exporter did not load. */
const exportsByUrl = new Map<string, WorkerExport | undefined>();

const PROCESS_ID = randomUUID();

function rowsOf(totals: StoreTotals): Row[] {
  return Aggregator.fromMetricResults({ attempted: attemptedInfos(totals) }).query();
}

/**
 * Metrics that no bundle holds belong to no job, so every endpoint gets them. They are an instance
 * of their own with the same id everywhere, so two endpoints of one store do not count them twice.
 */
function withProcessWide(jobs: Sink, url: URL): Sink {
  let processWide: Sink | undefined;
  return {
    name: jobs.name,
    async send(rows, signal) {
      const outside = rowsOf(new StoreTotals().add(state.outside.store));
      if (outside.length > 0) processWide ??= otlpSink(url, PROCESS_ID);
      const sends = [jobs.send(rows, signal), processWide?.send(outside, signal)];
      // Both must end before the next send begins, even if one fails.
      await Promise.allSettled(sends);
      await Promise.all(sends);
    },
  };
}

function createExport(url: URL): WorkerExport | undefined {
  try {
    const sink = withProcessWide(otlpSink(url), url);
    const totals = new WorkerTotals(true);
    return { totals, schedule: new ExportSchedule(() => rowsOf(totals.snapshot()), sink) };
  } catch (error) {
    const message = `This worker exports no metrics. ${messageOf(error)}`;
    emitWarning(warningFinding("push-failed", message));
    return undefined;
  }
}

/** All workers and jobs of this process that name one endpoint share one export. */
export function exportFor(options: MetricsOptions | undefined): WorkerExport | undefined {
  if (!options?.metricsOtlpEndpoint) return undefined;
  const url = otlpMetricsUrl(options.metricsOtlpEndpoint);
  if (!exportsByUrl.has(url.href)) exportsByUrl.set(url.href, createExport(url));
  return exportsByUrl.get(url.href);
}

/** Starts the periodic export, if the options ask for one. The returned function ends it. */
export function startExport(options: MetricsOptions): (() => void) | undefined {
  return exportFor(options)?.schedule.start(options.metricsPushPeriod * 1000);
}
