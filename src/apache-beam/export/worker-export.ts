// What this process exports over OTLP: for each endpoint, the totals of the jobs that name it.
import { warningFinding } from "../../diagnostics/finding.js";
import { messageOf } from "../../diagnostics/wording.js";
import { state } from "../../record/state.js";
import { StoreTotals } from "../../record/reporting/totals.js";
import { Aggregator } from "../../run/aggregator.js";
import type { Row } from "../../run/query.js";
import type { MetricsOptions } from "../../export/sinks/options.js";
import { otlpMetricsUrl, otlpSink } from "../../export/sinks/otel/otlp.js";
import { emitWarning, warnOnce } from "../../spec/process-warning.js";
import { ExportSchedule } from "./schedule.js";
import { attemptedInfos, WorkerTotals } from "../worker/totals.js";

export interface WorkerExport {
  readonly totals: WorkerTotals;
  readonly schedule: ExportSchedule;
}

/** `undefined` stands for an endpoint whose exporter did not load. */
const exportsByUrl = new Map<string, WorkerExport | undefined>();

/** The metrics that no bundle holds, as they were when a second endpoint came into use. */
let frozenProcessWide: StoreTotals | undefined;

/** Metrics that no bundle holds belong to no job, so they are exported only to a sole endpoint. */
function rowsOf(totals: WorkerTotals, isFirst: boolean): Row[] {
  const snapshot = totals.snapshot();
  if (!frozenProcessWide) snapshot.add(state.outside.store);
  else {
    if (isFirst) snapshot.add(frozenProcessWide.store);
    if ([...state.outside.store.scopes.values()].some(({ owned }) => owned.length > 0)) {
      const message =
        "Process-wide metrics that are recorded outside a bundle or with the native encoding are no longer exported, because this process has jobs with different values of metrics_otlp_endpoint. Use one endpoint for each process.";
      warnOnce(warningFinding("push-failed", message));
    }
  }
  return Aggregator.fromMetricResults({ attempted: attemptedInfos(snapshot) }).query();
}

function createExport(url: URL): WorkerExport | undefined {
  try {
    const sink = otlpSink(url);
    const isFirst = exportsByUrl.size === 0;
    if (!isFirst) frozenProcessWide ??= new StoreTotals().add(state.outside.store);
    const totals = new WorkerTotals(true);
    return { totals, schedule: new ExportSchedule(() => rowsOf(totals, isFirst), sink) };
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
