import { parse } from "node:path";
import { unlessBadData } from "../../diagnostics/data-error.js";
import { warningFinding, type Finding } from "../../diagnostics/finding.js";
import { suggest } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import { FileError, isFile, readUpTo, writeAtomically } from "../../io/files.js";
import { assertReplaceable } from "../../io/overwrite.js";
import { decodeText } from "../../io/text-encoding.js";
import { emitWarning } from "../../spec/process-warning.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { holdsHandles, MAX_PREAMBLE, preambleOf } from "./existing-file.js";
import { emitFlinkRules } from "./flink/rules.js";
import { emitGo } from "./go.js";
import { emitGoHandles } from "./handles/go.js";
import { emitJavaHandles } from "./handles/java.js";
import { emitPythonHandles } from "./handles/python.js";
import { emitJava } from "./java.js";
import { emitMarkdown } from "./markdown.js";
import { buildModel, type Model, type Naming } from "./model.js";
import { emitPython } from "./python.js";
import { emitTypeScript } from "./typescript.js";

export const languages = ["ts", "python", "java", "go", "markdown", "flink-prometheus"] as const;
/** A language or another kind of file that `generate` can write. */
export type Language = (typeof languages)[number];

type Emitter = (model: Model, naming: Naming, report: (finding: Finding) => void) => string[];

const EMITTERS: Record<Language, Emitter> = {
  ts: (model) => emitTypeScript(model),
  python: emitPython,
  java: emitJava,
  go: emitGo,
  markdown: emitMarkdown,
  "flink-prometheus": emitFlinkRules,
};

/** TypeScript has `Metrics.of`, which needs only the constants. */
const HANDLE_EMITTERS: Partial<Record<Language, Emitter>> = {
  ts: EMITTERS.ts,
  python: emitPythonHandles,
  java: emitJavaHandles,
  go: emitGoHandles,
};

const BY_EXTENSION: Record<string, Language> = {
  ".ts": "ts",
  ".mts": "ts",
  ".cts": "ts",
  ".tsx": "ts",
  ".py": "python",
  ".java": "java",
  ".go": "go",
  ".md": "markdown",
};

/** The language and the kind of code that `generate` writes. */
export interface GenerateOptions extends Naming {
  /** Default: that of the file's extension, or else `ts`. */
  lang?: Language | undefined;
  /** For Python, Java and Go: a typed function for each metric. TypeScript needs none. */
  handles?: boolean | undefined;
  /** Receives warnings. Default: process warnings. */
  onFinding?: ((finding: Finding) => void) | undefined;
}

/** The constants for a registry's own specs. The same specs always give the same text. */
export function generate(specs: SpecRegistry, options: GenerateOptions = {}): string {
  const { lang = "ts" } = options;
  if (!languages.includes(lang)) {
    throw new RangeError(`${quote(lang)} is not a language. ${suggest(lang, languages)}`);
  }
  const emit: Emitter | undefined = options.handles ? HANDLE_EMITTERS[lang] : EMITTERS[lang];
  if (!emit) throw new RangeError(`${lang} has no handles. Choose python, java, go or ts.`);
  const lines = emit(buildModel(specs), options, options.onFinding ?? emitWarning);
  return `${lines.join("\n")}\n`;
}

function hasRuntime({ handles, lang = "ts" }: GenerateOptions): boolean {
  return Boolean(handles) && lang !== "ts";
}

/**
 * Brings a generated file up to date, atomically, and says whether it was stale. With `check` it
 * only looks.
 * A file that differs just in its line ends, as Git on Windows leaves it, is current, and
 * comments above its header are kept.
 * Throws a `FileError` in place of overwriting a file that was not generated, unless `force` is set.
 */
export function generateFile(
  specs: SpecRegistry,
  out: string,
  options: GenerateOptions & {
    check?: boolean | undefined;
    force?: boolean | undefined;
  } = {},
): { stale: boolean } {
  const { name, ext } = parse(out);
  if (/^\.[cm]?js$/.test(ext)) {
    throw new RangeError(
      "The constants are TypeScript, so name a .ts file. From plain JavaScript, use loadSpecs(file).get(urn) or .getUserMetric(namespace, name).",
    );
  }
  const report = options.onFinding ?? emitWarning;
  const settings = {
    ...options,
    lang: options.lang ?? BY_EXTENSION[ext],
    className: options.className ?? name,
  };
  const content = generate(specs, settings);
  // This is enough to tell a stale file, and to find the opening lines of handles below any preamble.
  const most = 2 * (MAX_PREAMBLE + Buffer.byteLength(content));
  // A file that is not text is stale.
  const text = (isFile(out) && unlessBadData(() => decodeText(readUpTo(out, most), true))) || "";
  const preamble = preambleOf(text) ?? "";
  const found = text.slice(preamble.length);
  const stale = found !== content;
  if (stale && !options.check) {
    if (!options.force)
      assertReplaceable(out, MAX_PREAMBLE, (old) => preambleOf(old) !== undefined);
    if (!options.force && !hasRuntime(settings) && holdsHandles(found)) {
      const cause = new Error(
        "it holds handles, which this would replace with constants. Add --handles, or --force (in code, the option handles or force)",
      );
      throw new FileError("write", out, cause);
    }
    writeAtomically(out, preamble + content);
  }
  if (ext && !options.lang && !BY_EXTENSION[ext]) {
    const message = `The extension ${quote(ext)} names no supported language, so the output is TypeScript. Choose one with --lang: ${languages.join(", ")}.`;
    report(warningFinding("unknown-extension", message, { file: out }));
  }
  return { stale };
}
