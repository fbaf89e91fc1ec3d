// Release 0.2.0 wrote no fingerprint. Its doc comments state every fact of a spec, so a file of that
// release is recognised by them. The layouts here are that release's, and never change.
import {
  blockComment,
  goCommentText,
  javadocText,
  javaString,
  stringLiteral,
} from "../escaping.js";
import { buildModel, metricDoc } from "../model.js";
import { sha256, type HandlesSource } from "./fingerprint.js";
import { GO, JAVA, PYTHON, type HandleLanguage } from "./languages.js";
import { nameHandles, type NamedMetric } from "./names.js";

interface Layout {
  language: HandleLanguage;
  /** Matches the runtime, which was the same in every file, and its hash. */
  runtime: [pattern: RegExp, hash: string];
  /** Matches once for each metric. */
  family: RegExp;
  /** Pieces of text that the file has in this order: before all metrics, and for each of them. */
  opening(source: HandlesSource): string[];
  pieces(metric: NamedMetric, doc: string[]): string[];
}

const LAYOUTS: Record<string, Layout> = {
  python: {
    language: PYTHON,
    runtime: [/^[^]*?\n_MAX_LABEL_SETS/, "1aa4eca51b885a7dec28a4e8ba32fb97"],
    family: /^_FAMILY_\w+: /gm,
    opening: () => [],
    pieces({ namespace, head, functions, deprecated }, doc) {
      const lines = [...doc, ...(deprecated ? [`Deprecated: ${deprecated}`] : [])];
      const text = lines.map((line) => line.replace(/["\\]/g, "\\$&")).join("\n");
      const literals = [namespace, head].map((one) => `\n${stringLiteral(one)},`);
      return [...literals, `\ndef ${functions[0].name}(`, `:\n"""\n${text}\n"""\n`];
    },
  },
  java: {
    language: JAVA,
    runtime: [
      /\n {2}\/\*\* Counts samples into buckets, each [^]*/,
      "40c095364bd8199c208c32636424826a",
    ],
    family: /^ {2}private static final class \w+\$Family /gm,
    opening: ({ packageName, className = "MetricHandles" }) => [
      `EDIT.\n${packageName ? `package ${packageName};\n` : ""}\n`,
      `public final class ${className} {`,
    ],
    pieces({ namespace, head, functions, deprecated }, doc) {
      const comment = blockComment([
        ...doc.map((line) => line && `${javadocText(line)}<br>`),
        ...(deprecated ? [`@deprecated ${javadocText(deprecated)}`] : []),
      ]);
      const literals = [namespace, head].map((one) => ` ${javaString(one)},`);
      return [comment.join("\n"), ` ${functions[0].name}(`, "new Family<>(", ...literals];
    },
  },
  go: {
    language: GO,
    runtime: [/\nimport \([^]*?\nconst maxLabelSets/, "6c3db71696e00f2dc5282e48f9b46b9f"],
    family: /^var family\w+ = &metricFamily/gm,
    opening: ({ packageName = "metrics" }) => [`\npackage ${packageName}\n`],
    pieces({ namespace, head, functions: [{ name }], deprecated }, doc) {
      const sentences = doc.filter(Boolean).map((line) => (line.endsWith(".") ? line : `${line}.`));
      const lines = [
        `// ${goCommentText([`${name} gives the handle of a metric.`, ...sentences].join(" "))}`,
        ...(deprecated ? ["//", `// ${goCommentText(`Deprecated: ${deprecated}`)}`] : []),
        `func ${name}(`,
      ];
      return [lines.join("\n"), `{${stringLiteral(namespace)},`, `head: ${stringLiteral(head)},`];
    },
  },
};

function withoutIndentation(text: string): string {
  return text.replace(/(?<=\n) +/g, "");
}

/** Whether release 0.2.0 wrote this file from the same spec. */
export function isUnmarkedFileOf(text: string, source: HandlesSource): boolean {
  const { language, runtime, family, opening, pieces } = LAYOUTS[source.lang]!;
  if (sha256(runtime[0].exec(text)?.[0] ?? "") !== runtime[1]) return false;
  const ownName = language === JAVA ? [source.className ?? "MetricHandles"] : [];
  const all = nameHandles(buildModel(source.specs), language, () => {}, ownName).metrics;
  const metrics = all.filter(({ kind }) => kind !== "doubleCounter");
  if ((text.match(family)?.length ?? 0) !== metrics.length) return false;
  const expected = metrics.flatMap((metric) => pieces(metric, metricDoc(metric.spec)));
  const file = withoutIndentation(text);
  let from = 0;
  for (const piece of [...opening(source), ...expected].map(withoutIndentation)) {
    const at = file.indexOf(piece, from);
    if (at < 0) return false;
    from = at + piece.length;
  }
  return true;
}
