// Every form in which `show` and `serve` print a job's rows.
import picocolors from "picocolors";
import type { FindingCode } from "../../diagnostics/codes.js";
import { castsDoubt, type Finding } from "../../diagnostics/finding.js";
import { suggest } from "../../diagnostics/nearest.js";
import { describeValue, quote } from "../../diagnostics/wording.js";
import { jobFinding } from "../../monitoring-info/job.js";
import { writeMetrics } from "../../read/formats/write.js";
import { runOf, runOfRows } from "../../run/aggregator.js";
import { evaluateChecks, type EvaluatedCheck } from "../../run/checks/evaluate.js";
import { encodeRun } from "../../run/encode-run.js";
import type { Row } from "../../run/query.js";
import type { Run } from "../../run/run.js";
import { otherSide } from "../../run/sides.js";
import { findingsAbout } from "../../run/totals/certainty.js";
import type { Excerpt } from "../../run/totals/selection.js";
import { declaredZeros } from "../../run/totals/zeros.js";
import { warnOnce } from "../../spec/process-warning.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { toPrometheus } from "../sinks/prometheus.js";
import { restoredRows } from "../sinks/samples.js";
import { scrapedRows } from "../sinks/status.js";
import { toHtml, type HtmlOptions } from "./page/html.js";
import { rowsAsCsv, rowsAsJson } from "./rows-data.js";
import type { Colors } from "./tables/columns.js";
import { jobAsTable, stepsAsTable } from "./tables/job-table.js";
import { jobView } from "./view/job.js";

/** These are the formats that `formatMetrics` and `beam-metrics show` can print. */
export type MetricsFormat = "table" | "json" | "csv" | "prometheus" | "html" | "run";

/** These options choose what `formatMetrics` prints, and in which format. */
export interface FormatOptions {
  /** This is the format to print. The default is `table`. */
  format?: MetricsFormat | undefined;
  /** These specs supply descriptions, units and declared zeros. Pass `registry` from your generated module. */
  specs?: SpecRegistry | undefined;
  /** If there are both attempted and committed totals, only this side is printed. */
  side?: "attempted" | "committed" | undefined;
  /** A table wraps at this number of columns. By default, it does not wrap. */
  width?: number | undefined;
  /** @internal Makes the table list every step, and nothing else. */
  steps?: boolean | undefined;
  /** @internal */
  colors?: Colors | undefined;
  /** @internal Takes the error for a value that a run file cannot hold. */
  onFinding?: ((finding: Finding) => void) | undefined;
  /** @internal */
  checks?: readonly EvaluatedCheck[] | undefined;
  /** @internal */
  page?: Pick<HtmlOptions, "findings" | "title" | "live"> | undefined;
}

function withOneSide(rows: readonly Row[], side: FormatOptions["side"]): Row[] {
  return rows.map((row) =>
    side && row[side] !== undefined ? { ...row, [otherSide(side)]: undefined } : row,
  );
}

/** A saved row says if it is in doubt, so that it passes no check that its run would not. */
function marked(run: Run, row: Row): Row & { uncertain?: FindingCode } {
  const metric = run.metric(row);
  const side = run.sideOf(metric);
  const cause =
    jobFinding(run.job) ?? findingsAbout(run, metric).find((one) => castsDoubt(one, side));
  const uncertain = cause?.code ?? (row[side] === undefined && "uncertain-value");
  return uncertain ? { ...row, uncertain } : row;
}

const PRINTERS: Record<MetricsFormat, (excerpt: Excerpt, options: FormatOptions) => string> = {
  table(excerpt, { side, steps, width = Infinity, colors }) {
    const layout = { width, colors: colors ?? picocolors.createColors(false) };
    return (steps ? stepsAsTable : jobAsTable)(jobView(excerpt, side), layout);
  },
  json: ({ run, rows }, { side }) =>
    rowsAsJson(withOneSide(rows, side).map((row) => marked(run, row))),
  csv: ({ rows }, { side }) => rowsAsCsv(withOneSide(rows, side)),
  prometheus: (excerpt, { side, checks = [] }) =>
    toPrometheus(scrapedRows(excerpt, checks, side), { specs: excerpt.run.specs, side }),
  html: (excerpt, { side, checks, page }) => toHtml(excerpt, { side, checks, ...page }),
  run: ({ run }, { onFinding = warnOnce }) =>
    writeMetrics({ job: run.job, ...encodeRun(run, true, onFinding) }, "json"),
};

/** The other formats hold only what was reported, so that reading them back gives the same. */
export function showsZeros(format: MetricsFormat = "table"): boolean {
  return ["table", "html", "prometheus"].includes(format);
}

export function showsChecks(format: MetricsFormat | undefined): boolean {
  return format === "html" || format === "prometheus";
}

export function formatExcerpt(excerpt: Excerpt, options: FormatOptions): string {
  return PRINTERS[options.format ?? "table"](excerpt, options);
}

export const METRICS_FORMATS: readonly string[] = Object.keys(PRINTERS);

function checkOptions({ format = "table", side, specs }: FormatOptions): void {
  if (!METRICS_FORMATS.includes(format)) {
    const text = String(format);
    throw new RangeError(`${quote(text)} is not a format. ${suggest(text, METRICS_FORMATS)}`);
  }
  if (side !== undefined && side !== "attempted" && side !== "committed")
    throw new TypeError(`side is "attempted" or "committed", got ${describeValue(side)}.`);
  if (specs !== undefined && typeof specs.find !== "function")
    throw new TypeError(
      "specs takes a registry. Pass registry from your generated module, not Specs.",
    );
}

/** Formats results or their rows as text, exactly as `beam-metrics show` prints them. */
export function formatMetrics(
  resultsOrRows: { query(): Row[] } | readonly Row[],
  options: FormatOptions = {},
): string {
  checkOptions(options);
  const whole = runOf(resultsOrRows, options.specs);
  if (whole) {
    const zeros = showsZeros(options.format) ? declaredZeros(whole).series : [];
    const checks = showsChecks(options.format) ? evaluateChecks(whole) : [];
    return formatExcerpt(
      { run: whole, rows: whole.query({}, zeros), filter: {} },
      { ...options, checks },
    );
  }
  const given: { query?: () => Row[] } | readonly Row[] = resultsOrRows ?? {};
  const rows = typeof given === "object" && "query" in given ? given.query?.() : given;
  if (!Array.isArray(rows)) {
    throw new TypeError(
      `formatMetrics takes results or rows, got ${describeValue(resultsOrRows)}. For a pipeline, pass what await metricsOf(result) gives.`,
    );
  }
  const run = runOfRows(rows, options.specs);
  return formatExcerpt({ run, rows: restoredRows(rows, run.specs), filter: {} }, options);
}
