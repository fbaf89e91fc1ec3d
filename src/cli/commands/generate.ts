import { Option, type Command } from "commander";
import { dirname, extname, resolve } from "node:path";
import { errorFinding, formatFinding, type Finding } from "../../diagnostics/finding.js";
import { printable } from "../../diagnostics/wording.js";
import {
  generate,
  generateFile,
  languages,
  type Language,
} from "../../generate/codegen/generate.js";
import { specFiles } from "../../spec/file/source.js";
import { outFile, specsFrom } from "../input/spec-files.js";
import { asUsage, ExitCode, UsageError, type Context } from "../output/terminal.js";

interface Options {
  lang?: Language;
  package?: string;
  out?: string;
  check?: boolean;
  force?: boolean;
  handles?: boolean;
}

/** `go generate` names the package of its working folder, which says nothing about any other folder. */
function goGeneratePackage(out: string, lang: Language | undefined): string | undefined {
  const isGo = lang ? lang === "go" : extname(out) === ".go";
  if (!isGo || dirname(resolve(out)) !== process.cwd()) return undefined;
  const name = process.env.GOPACKAGE;
  return (out.endsWith("_test.go") ? name : name?.replace(/_test$/, "")) || undefined;
}

export function addGenerate(program: Command, context: Context): void {
  program
    .command("generate")
    .description("write typed constants for spec files")
    .argument("<spec...>", "spec files or folders that are used together")
    .option("-o, --out <file>", "write here, and not to standard output")
    .addOption(
      new Option("--lang <lang>", "the language, if not that of --out or ts").choices(languages),
    )
    .option("--handles", "write a typed function for each metric, for python, java and go")
    .option("--package <name>", "the package, for java and go")
    .option("--check", "write nothing, and exit with 1 if the --out file is stale")
    .option("--force", "overwrite the --out file even if it was not generated")
    .action((files: string[], options: Options) => {
      const out = outFile(options.out, specFiles(files));
      if (options.check && !out)
        throw new UsageError("--check needs --out, the file to compare with.");
      const specs = specsFrom(files, context, { oneModule: true });
      const onFinding = (finding: Finding): void => {
        context.stderr.write(`${formatFinding(finding)}\n`);
      };
      const settings = { ...options, packageName: options.package, onFinding };
      if (!out) {
        context.stdout.write(asUsage(() => generate(specs, settings)));
        return;
      }
      settings.packageName ??= goGeneratePackage(out, options.lang);
      const { stale } = asUsage(() => generateFile(specs, out, settings));
      if (stale && options.check) {
        const flag = options.handles
          ? ""
          : " If it was generated with --handles, add that flag first.";
        const message = `The file differs from what this release generates from these specs, options and limits. Run this command without --check.${flag}`;
        onFinding(errorFinding("stale-output", message, { file: out }));
        context.exit = ExitCode.findings;
      } else {
        context.stderr.write(
          stale ? `Wrote ${printable(out)}\n` : `${printable(out)} is up to date\n`,
        );
      }
    });
}
