import type { Command } from "commander";
import { plural } from "../../diagnostics/wording.js";
import { checkFiles } from "../../generate/spec-checks/check.js";
import {
  exitFor,
  formatReport,
  reportFormatOption,
  strictOption,
  summaryOf,
  tallyOfSpecs,
  type ReportFormat,
} from "../output/finding-report.js";
import { colorsFor, type Context } from "../output/terminal.js";

export function addCheck(program: Command, context: Context): void {
  program
    .command("check")
    .description("report every problem in spec files")
    .argument("<spec...>", "spec files or folders that are used together")
    .addOption(reportFormatOption())
    .addOption(strictOption())
    .action((files: string[], options: { format: ReportFormat; strict?: boolean }) => {
      const { registry, findings } = checkFiles(files);
      const tally = tallyOfSpecs(findings);
      const metrics = registry.declared.length;
      // With errors, some metrics were not read, and their number would mislead.
      const summary = (tally.errors > 0 ? "" : `${plural(metrics, "metric")}: `) + summaryOf(tally);
      const extras = {
        json: { metrics },
        lines: [summary],
      };
      context.stdout.write(
        formatReport(tally, options.format, colorsFor(context.stdout, context.env), extras),
      );
      context.exit = exitFor(tally, options.strict);
    });
}
