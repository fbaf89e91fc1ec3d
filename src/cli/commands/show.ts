import { Option, type Command } from "commander";
import { printable } from "../../diagnostics/wording.js";
import {
  formatExcerpt,
  METRICS_FORMATS,
  showsChecks,
  showsZeros,
  type FormatOptions,
} from "../../export/report/format-metrics.js";
import type { JobMetrics } from "../../read/job-service/client.js";
import { evaluateChecks } from "../../run/checks/evaluate.js";
import type { Run } from "../../run/run.js";
import { addCheckOptions, readBaselines, type CheckOptions } from "../input/baselines.js";
import {
  addFilterOptions,
  hasFilter,
  selectRows,
  sideOption,
  type FilterOptions,
} from "../input/filters.js";
import { addInputOptions, inputOfJob, readRun, type InputOptions } from "../input/inputs.js";
import { chooseJob, intervalOption, openJobService } from "../input/job.js";
import { specsFrom } from "../input/spec-files.js";
import { exitFor, findingsAsText, formatOption, strictOption } from "../output/finding-report.js";
import { colorsFor, UsageError, widthFor, type Context } from "../output/terminal.js";

const NO_TIMES =
  "The input has no step times. Results.save, Python's launcher and job server, and Dataflow's API do not give them.\n";

const CLEAR_SCREEN = "\x1b[H\x1b[2J";

interface Options
  extends
    InputOptions,
    CheckOptions,
    FilterOptions,
    Pick<FormatOptions, "format" | "side" | "steps"> {
  strict?: boolean;
  watch?: boolean;
  interval: number;
}

/** What one poll of the input prints. */
interface View {
  rows: string;
  messages: string;
}

export function addShow(program: Command, context: Context): void {
  const command = program.command("show").description("add metrics up and print their values");
  addFilterOptions(addCheckOptions(addInputOptions(command)))
    .addOption(formatOption("the rows", METRICS_FORMATS, "table"))
    .addOption(
      new Option("--steps", "print one line a step, slowest first").conflicts(["total", "groupBy"]),
    )
    .addOption(sideOption("which totals to print, where there are both"))
    .option("--watch", "print again whenever the job's metrics change, until it ends")
    .addOption(intervalOption())
    .addOption(strictOption())
    .action(async (files: string[], options: Options) => {
      if (options.steps && options.format !== "table")
        throw new UsageError("--steps prints a table, so leave --format out.");
      if (options.watch && options.format === "html")
        throw new UsageError("--watch cannot update a page. Use serve for one that stays current.");
      if (options.format === "run" && (hasFilter(options) || options.side || options.watch))
        throw new UsageError(
          "A run file holds a whole run, since what it lacks can count as 0. Leave out the filters, --side and --watch.",
        );
      const specs = specsFrom(options.spec ?? [], context);
      if (options.baseline && !showsChecks(options.format))
        throw new UsageError(
          "--baseline is for checks, which only --format html and prometheus have.",
        );
      const baselines = await readBaselines(options, files, specs, context);
      const viewOf = (run: Run): View =>
        view(run.orState(options.state), baselines, options, context);
      if (options.watch)
        return watchJob(files, (job) => viewOf(inputOfJob(job, specs).run), options, context);
      print(viewOf((await readRun(files, options, specs, context)).run), context);
    });
}

function view(run: Run, baselines: Run[], options: Options, context: Context): View {
  const { stdout, env } = context;
  const { notes, tally, ...excerpt } = selectRows(run, options, showsZeros(options.format));
  const text = formatExcerpt(excerpt, {
    ...options,
    colors: colorsFor(stdout, env),
    width: widthFor(stdout, env),
    checks: showsChecks(options.format) ? evaluateChecks(run, { baselines }) : [],
    onFinding: (finding) => tally.has(finding) || tally.add(finding),
    page: { findings: tally.list() },
  });
  context.exit = exitFor(tally, options.strict);
  const noSteps = options.steps && text === "" && excerpt.rows.length > 0 ? NO_TIMES : "";
  return {
    // Prometheus's format carries control characters as they are, and a terminal must not get them.
    rows:
      options.format === "prometheus" && stdout.isTTY
        ? text.split("\n").map(printable).join("\n")
        : text,
    messages: findingsAsText(tally, context) + notes + noSteps,
  };
}

function print({ rows, messages }: View, { stdout, stderr }: Context): void {
  stdout.write(rows);
  stderr.write(messages);
}

async function watchJob(
  files: readonly string[],
  viewOf: (job: JobMetrics) => View,
  options: Options,
  context: Context,
): Promise<void> {
  const service = await openJobService(files, options);
  if (!service) throw new UsageError("--watch follows a job, so it needs --job-endpoint.");
  const { stdout, stderr, signal } = context;
  let last: View | undefined;
  try {
    const jobId = await chooseJob(service, options);
    for await (const job of service.watch(jobId, { intervalMs: options.interval, signal })) {
      const next = viewOf(job);
      if (next.rows !== last?.rows) {
        if (options.format === "table" && stdout.isTTY) stdout.write(CLEAR_SCREEN);
        print(next, context);
      } else if (next.messages !== last.messages) {
        stderr.write(next.messages);
      }
      last = next;
    }
  } finally {
    service.close();
  }
}
