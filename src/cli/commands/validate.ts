import { InvalidArgumentError, type Command } from "commander";
import { evaluateChecks, type CheckResult } from "../../run/checks/evaluate.js";
import { checkFindings, outcomeOfCheck, summarizeCheck } from "../../run/checks/summary.js";
import type { Finding } from "../../diagnostics/finding.js";
import { plural } from "../../diagnostics/wording.js";
import { jobFinding } from "../../monitoring-info/job.js";
import { validateMonitoringInfo } from "../../monitoring-info/validate.js";
import { parseExpectation, type Expectation } from "../../run/checks/syntax.js";
import {
  checkExpectations,
  expectationFindings,
  type ExpectationResult,
} from "../../run/checks/expectations.js";
import type { Run } from "../../run/run.js";
import type { SpecRegistry } from "../../spec/registry.js";
import type { SingleSide } from "../../run/sides.js";
import { Coverage, coverageFindings, coverageLines } from "../../run/checks/coverage.js";
import { sideOption } from "../input/filters.js";
import {
  FindingTally,
  formatReport,
  reportFormatOption,
  strictOption,
  type ReportFormat,
} from "../output/finding-report.js";
import { addInputOptions, readFiles, readInput, type InputOptions } from "../input/inputs.js";
import { specsFrom } from "../input/spec-files.js";
import { asUsage, colorsFor, UsageError, type Context } from "../output/terminal.js";
import { Totals } from "../input/totals.js";

interface Options extends InputOptions {
  format: ReportFormat;
  strict?: boolean;
  coverage?: boolean;
  minCoverage?: number;
  expect?: Expectation[];
  baseline?: string;
  side: SingleSide;
}

function parsePercent(text: string): number {
  const percent = /^\d+(\.\d+)?%?$/.test(text) ? parseFloat(text) : NaN;
  if (!(percent <= 100)) throw new InvalidArgumentError("Give a percentage from 0 to 100.");
  if (percent > 0 && percent < 1 && !text.endsWith("%")) {
    throw new InvalidArgumentError(
      `It is a percentage: write ${Math.round(percent * 100)}, or ${text}% if you mean that.`,
    );
  }
  return percent;
}

function addExpectation(text: string, earlier: Expectation[] = []): Expectation[] {
  try {
    return [...earlier, parseExpectation(text)];
  } catch (error) {
    throw error instanceof RangeError ? new InvalidArgumentError(error.message) : error;
  }
}

async function readBaseline(
  options: Options,
  specs: SpecRegistry,
  context: Context,
): Promise<Run | undefined> {
  if (options.baseline === undefined) return undefined;
  const totals = new Totals(specs);
  await readFiles([options.baseline], {}, context, totals);
  return totals.run();
}

interface Judged {
  json: { checks?: CheckResult[]; expectations?: ExpectationResult[] };
  passes: string[];
}

/** Adds what did not pass to the tally, after the findings that only adding up can give. */
function judgeRun(
  totals: Totals,
  baseline: Run | undefined,
  { expect, side }: Options,
  tally: FindingTally,
): Judged {
  const run = totals.run();
  // The parts of an encoded metric are checked only when it is read.
  run.query();
  const expectations = asUsage(() => checkExpectations(expect ?? [], run, side, baseline));
  const checks = evaluateChecks(run, { baseline });
  const reported = new Set(tally.list().map(({ code }) => code));
  for (const finding of totals.tally.list()) if (!reported.has(finding.code)) tally.add(finding);
  for (const finding of [...checkFindings(checks), ...expectationFindings(expectations)])
    tally.add(finding);
  return {
    json: {
      ...(checks.length > 0 && { checks: checks.flatMap(({ results }) => results) }),
      ...(expect && { expectations }),
    },
    passes: [
      ...checks
        .filter((one) => outcomeOfCheck(one) === "passed")
        .map((one) => `passed ${one.check.name}: ${summarizeCheck(one)}`),
      ...expectations
        .filter(({ outcome }) => outcome === "passed")
        .map(({ expectation, message }) => `passed ${expectation}: ${message}`),
    ],
  };
}

export function addValidate(program: Command, context: Context): void {
  addInputOptions(
    program
      .command("validate")
      .description("check MonitoringInfos against the specs, and run their checks"),
  )
    .addOption(reportFormatOption())
    .addOption(strictOption())
    .option(
      "--coverage",
      "say which declared metrics were seen, and which seen ones are undeclared",
    )
    .option(
      "--min-coverage <percent>",
      "the same, and exit with 1 if fewer were seen",
      parsePercent,
    )
    .option(
      "--expect <expectation>",
      "exit with 1 unless this holds, such as 'orders.failed / orders.rows < 1%' (repeatable)",
      addExpectation,
    )
    .option("--baseline <file>", "an earlier run, which baseline() reads in a check")
    .addOption(
      sideOption("which value --expect checks, where a metric has both").default("committed"),
    )
    .action(async (files: string[], options: Options) => {
      const wantsCoverage = options.coverage || options.minCoverage !== undefined;
      if (wantsCoverage && !options.spec)
        throw new UsageError("Coverage is of your own metrics, so it needs --spec.");
      const specs = specsFrom(options.spec ?? [], context);
      const judges = options.expect !== undefined || specs.checks.length > 0;
      if (options.baseline !== undefined && !judges)
        throw new UsageError("--baseline is for checks, so it needs a --spec that has some.");
      const baseline = await readBaseline(options, specs, context);
      const seen = wantsCoverage ? new Coverage(specs) : undefined;
      const tally = new FindingTally();
      let records = 0;
      const totals = new Totals(specs);
      const onFinding = (finding: Finding): void => {
        tally.add(finding);
        totals.onFinding(finding);
      };
      await readInput(files, options, context, {
        onFinding,
        onName: (kind, id, name) => totals.onName(kind, id, name),
        onJob(job, place) {
          totals.onJob(job, place);
          const finding = jobFinding(job, place);
          if (finding) tally.add(finding);
        },
        onRecord(info, side, place) {
          // With nothing to judge, nothing is added up, so that a file of any size streams.
          if (judges) totals.onRecord(info, side, place);
          records++;
          seen?.see(info);
          for (const finding of validateMonitoringInfo(info, { specs }))
            onFinding({ ...finding, ...place });
        },
      });
      const judged = judges ? judgeRun(totals, baseline, options, tally) : undefined;
      const coverage = seen?.report();
      for (const finding of coverage ? coverageFindings(coverage, options.minCoverage) : [])
        tally.add(finding);
      const summary = `${plural(records, "MonitoringInfo")}: ${tally.summary()}`;
      const extras = {
        json: { job: totals.job(), records, coverage, ...judged?.json },
        lines: [...(judged?.passes ?? []), ...(coverage ? coverageLines(coverage) : []), summary],
      };
      context.stdout.write(
        formatReport(tally, options.format, colorsFor(context.stdout, context.env), extras),
      );
      context.exit = tally.exit(options.strict);
    });
}
