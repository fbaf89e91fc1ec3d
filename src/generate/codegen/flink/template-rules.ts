// The rules for names that templates spell. A name with two readings is left as it is.
import type { MetricSpec } from "../../../spec/metric-spec.js";
import {
  isTemplated,
  patternsOf,
  placeholdersOf,
  type Pattern,
} from "../../../spec/name-template.js";
import { MARK, PART, rule, SCOPE, textRule } from "./relabel.js";
import { filtered, type FlinkMetric } from "./series.js";

/** Gains a number for each reading of a name, which is that of the reading's template. */
const READINGS = "__tmp_beam_readings";

function wholePattern(spec: MetricSpec): Pattern {
  const [namespace, name] = patternsOf(spec);
  return [SCOPE, ...namespace, ".", ...name];
}

/** Shortest first, so that a match gives each placeholder in turn as little as it can take. */
function spellings(values: readonly string[]): string[] {
  return [...new Set(values.map(filtered))].sort((a, b) => a.length - b.length);
}

function regexOf(pattern: Pattern): string {
  const parts = pattern.map((part) => {
    if (typeof part === "string") return filtered(part);
    return part.values ? `(?:${spellings(part.values).join("|")})` : ".+?";
  });
  return parts.join("");
}

/** Its groups are one placeholder's value, and all that follows it. */
function splitAt(pattern: Pattern, at: number): string {
  const [before, own, after] = [pattern.slice(0, at), [pattern[at]!], pattern.slice(at + 1)];
  return `${regexOf(before)}(${regexOf(own)})(${regexOf(after)})`;
}

/** Matches `value;rest` if the value could also take the start of the rest. It may match nothing. */
function longerValue(values: readonly string[] | undefined, after: Pattern): string | undefined {
  if (!values) return `.*;.+${regexOf(after)}`;
  const all = spellings(values);
  const pairs = all.flatMap((short) =>
    all
      .filter((long) => long !== short && long.startsWith(short))
      .map((long) => `${short};${long.slice(short.length)}`),
  );
  return pairs.length > 0 ? `(?:${pairs.join("|")})${regexOf(after)}` : undefined;
}

/** A name has a second reading exactly if some placeholder can take more than it does in the first. */
function countingRules(spec: MetricSpec, id: number): string[] {
  const pattern = wholePattern(spec);
  const count = (source: string, regex: string): string[] =>
    rule([READINGS, source], `([^;]*);${regex}`, READINGS, `\${1}${id},`);
  const seconds = pattern.flatMap((part, at) => {
    const longer = typeof part !== "string" && longerValue(part.values, pattern.slice(at + 1));
    if (!longer) return [];
    const tag = `${id}-${at}`;
    return [
      ...rule(["__name__"], splitAt(pattern, at), PART, `${tag};\${1};\${2}`),
      ...count(PART, `${tag};${longer}`),
    ];
  });
  return [...count("__name__", regexOf(pattern)), ...seconds];
}

function restoringRules({ encoded, name, labels }: FlinkMetric, id: number): string[] {
  const pattern = wholePattern(encoded.spec);
  const ofLabels = placeholdersOf(pattern).flatMap((placeholder) => {
    const label = labels.find(({ specKey }) => specKey === placeholder.key)!;
    const split = `${id},;${splitAt(pattern, pattern.indexOf(placeholder))}`;
    const where = (value: string, target: string, text: string): string[] =>
      textRule([READINGS, label.name], `${id},;${value}`, target, text);
    return [
      ...rule([READINGS, "__name__"], split, label.name, "${1}"),
      ...(placeholder.values?.includes("") ? where("", label.emptyName!, "true") : []),
      ...[...label.plainValues].flatMap(([spelled, value]) => where(spelled, label.name, value)),
    ];
  });
  return [...textRule([READINGS], `${id},`, MARK, name), ...ofLabels];
}

/** `specs` are all that are declared, since a name may also belong to a metric that gets no rules. */
export function templateRules(
  specs: readonly MetricSpec[],
  metrics: readonly FlinkMetric[],
): string[] {
  const templated = specs.filter(isTemplated);
  if (templated.length === 0) return [];
  const literal = specs.filter((spec) => spec.userMetric && !isTemplated(spec));
  const taken = [".*_bm[0-9]+:.*", ...literal.map((spec) => regexOf(wholePattern(spec)))];
  return [
    "  # A name that is encoded or declared literally has no readings. One with exactly one gets its labels.",
    ...templated.flatMap(countingRules),
    ...rule(["__name__"], taken.join("|"), READINGS, ""),
    ...metrics.flatMap((metric) => {
      const id = templated.indexOf(metric.encoded.spec);
      return id < 0 ? [] : restoringRules(metric, id);
    }),
  ];
}
