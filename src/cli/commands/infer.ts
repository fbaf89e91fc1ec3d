import type { Command } from "commander";
import { errorFinding } from "../../diagnostics/finding.js";
import { plural, printable } from "../../diagnostics/wording.js";
import { inferSpec } from "../../generate/spec-import/infer-spec.js";
import { writeNew } from "../../io/files.js";
import type { MetricSpec } from "../../spec/metric-spec.js";
import { addInputOptions, readInput, type InputOptions } from "../input/inputs.js";
import { specsFrom } from "../input/spec-files.js";
import { Totals } from "../input/totals.js";
import { findingsAsText } from "../output/finding-report.js";
import { colorsFor, type Context } from "../output/terminal.js";

export function addInfer(program: Command, context: Context): void {
  addInputOptions(
    program.command("infer").description("write a first spec file from a job's metrics"),
  )
    .option("-o, --out <file>", "write to this new file, and not to standard output")
    .option("--short", "write the short form, in which labels are closed")
    .action(async (files: string[], options: InputOptions & { out?: string; short?: boolean }) => {
      const { stdout, stderr, env } = context;
      const specs = specsFrom(options.spec ?? [], context);
      const totals = new Totals(specs);
      await readInput(files, options, context, totals);
      // With --spec, only the metrics that it does not declare yet are written.
      const declared = new Set<MetricSpec | undefined>(specs.declared);
      const observed = totals
        .run()
        .query()
        .filter((row) => !declared.has(specs.find(row)))
        .map((row) => ({ ...row, value: row.committed ?? row.attempted }));
      const { yaml, metrics, hints } = inferSpec(observed, (finding) => totals.onFinding(finding), {
        short: options.short,
        beside: options.spec && specs,
      });
      if (metrics === 0 && totals.tally.errors === 0) {
        totals.onFinding(
          errorFinding(
            "no-metrics",
            "The input has no metrics of your own to declare. Check that the job recorded some.",
          ),
        );
      }
      stderr.write(findingsAsText(totals.tally, colorsFor(stderr, env)));
      for (const hint of hints) stderr.write(`${printable(hint)}\n`);
      context.exit = totals.tally.exit(false);
      if (metrics === 0) return;
      if (options.out === undefined || options.out === "-") {
        stdout.write(yaml);
        return;
      }
      writeNew(options.out, yaml);
      stderr.write(`Wrote ${plural(metrics, "metric")} to ${printable(options.out)}\n`);
    });
}
