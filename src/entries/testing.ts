import { isError, type Finding } from "../diagnostics/finding.js";
import type { MonitoringInfo } from "../monitoring-info/message.js";
import { MonitoringInfoError } from "../monitoring-info/monitoring-info.js";
import { Bundle } from "../record/bundle.js";
import { asDeclared } from "../record/handles/declare.js";
import { isThenable } from "../record/handles/promises.js";
import { state } from "../record/state.js";
import { Aggregator } from "../run/aggregator.js";
import type { Query, Row } from "../run/query.js";
import type { MetricSpec } from "../spec/metric-spec.js";

/** What a function recorded. */
export interface Captured<Result> {
  /** What the function returned. */
  result: Result;
  monitoringInfos: MonitoringInfo[];
  /** Warnings, errors that the function caught, and updates that came late or outside any bundle. */
  findings: Finding[];
  /** A metric's value, merged over the labels that are not named. `undefined` if it was not recorded, or 0 for a declared counter. */
  value: Aggregator["value"];
  query(query?: Query): Row[];
}

/** The options of `captureMetrics`. */
export interface CaptureOptions {
  /** The transform to record under. Default: `test`. */
  step?: string;
}

function addOnce(findings: Finding[], finding: Finding): void {
  const { code, message } = finding;
  if (!findings.some((known) => known.code === code && known.message === message))
    findings.push(finding);
}

let stopLastWatch: (() => void) | undefined;

/**
 * A fake timer runs its callback outside the scope that set it, so nothing says whose update that is.
 * It is reported to the captures that are running, and to the last that ended until another begins.
 * Returns the function to call at the end.
 */
function watchStrayUpdates(findings: Finding[]): () => void {
  const watchers = state.strayWatchers;
  const watch = (finding: Finding): void => {
    const message = `${finding.message} If a fake timer made it, advance the timers inside captureMetrics.`;
    addOnce(findings, { ...finding, message });
  };
  stopLastWatch?.();
  watchers.add(watch);
  return () => {
    stopLastWatch?.();
    stopLastWatch = () => watchers.delete(watch);
  };
}

/**
 * Runs a function in a bundle of its own, and gives back its metrics. Process-wide metrics are kept
 * apart too, so tests may run side by side. An update that would be dropped throws instead.
 */
export function captureMetrics<Result>(
  fn: () => PromiseLike<Result>,
  options?: CaptureOptions,
): Promise<Captured<Result>>;
export function captureMetrics<Result>(
  fn: () => Result,
  options?: CaptureOptions,
): Captured<Result>;
export function captureMetrics(fn: () => unknown, { step = "test" }: CaptureOptions = {}): unknown {
  const findings: Finding[] = [];
  const bundle = new Bundle("captureMetrics", {
    capture(finding) {
      findings.push(finding);
      if (isError(finding)) throw new MonitoringInfoError([finding]);
    },
  });
  const endWatch = watchStrayUpdates(findings);
  const close = (): void => {
    bundle.close();
    endWatch();
  };
  const collect = (result: unknown): Captured<unknown> =>
    captured(
      result,
      bundle.run(step, () => bundle.monitoringInfos()),
      findings,
    );

  let pending = false;
  try {
    const result = bundle.run(step, fn);
    if (!isThenable(result)) return collect(result);
    pending = true;
    return Promise.resolve(result).then(collect).finally(close);
  } finally {
    if (!pending) close();
  }
}

function aggregate(infos: MonitoringInfo[], findings: Finding[]): Aggregator {
  const results = new Aggregator({ onFinding: (finding) => addOnce(findings, finding) });
  results.add(infos.map(asDeclared));
  return results;
}

function captured<Result>(
  result: Result,
  infos: MonitoringInfo[],
  findings: Finding[],
): Captured<Result> {
  return {
    result,
    monitoringInfos: infos,
    findings,
    value: (metric: MetricSpec, options?: object) =>
      aggregate(infos, findings).value(metric, options),
    query: (query) => aggregate(infos, findings).query(query),
  };
}
