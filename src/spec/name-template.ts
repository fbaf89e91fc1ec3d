// Name templates, which spell a metric's labels inside its name or its namespace.
import { getOrCreate, getOwn } from "../diagnostics/collections/keys.js";
import { DataError } from "../diagnostics/data-error.js";
import type { LabelValues, MetricSpec } from "./metric-spec.js";

/** `values` is the label's closed set. Without one, it matches any text that is not empty. */
export interface Placeholder {
  readonly key: string;
  readonly values?: readonly string[] | undefined;
}

/** Literal text and placeholders, in order. */
export type Pattern = readonly (string | Placeholder)[];

export function isTemplated({ nameTemplate, namespaceTemplate }: MetricSpec): boolean {
  return nameTemplate !== undefined || namespaceTemplate !== undefined;
}

/** Whether a metric can be on the wire under another name than its own. */
export function hasOtherNames(spec: MetricSpec): boolean {
  return isTemplated(spec) || Boolean(spec.previousNames?.length);
}

/** Throws a `DataError` if a brace is neither doubled nor part of a placeholder. */
export function parseTemplate(text: string, labelValues: MetricSpec["labelValues"] = {}): Pattern {
  const pattern: (string | Placeholder)[] = [];
  for (const { 0: token, 1: key, index } of text.matchAll(/\{\{|\}\}|\{([^{}]+)\}|[^{}]+|[{}]/g)) {
    if (token === "{" || token === "}") {
      throw new DataError(
        `the "${token}" at character ${index + 1} is not part of a placeholder such as {TABLE}. For a literal brace, write "${token}${token}"`,
      );
    }
    const literal = token === "{{" || token === "}}" ? token[0]! : token;
    if (key !== undefined) pattern.push({ key, values: getOwn(labelValues, key) });
    else pattern.push(typeof pattern.at(-1) === "string" ? `${pattern.pop()}${literal}` : literal);
  }
  return pattern;
}

/** Text as it stands in a template. */
export function escapeBraces(text: string): string {
  return text.replace(/[{}]/g, "$&$&");
}

export function placeholdersOf(pattern: Pattern): Placeholder[] {
  return pattern.filter((part) => typeof part !== "string");
}

type Patterns = readonly [namespace: Pattern, name: Pattern];

const parsed = new WeakMap<MetricSpec, Patterns>();

/** How a user metric is spelled on the wire. A part with no template is one literal. */
export function patternsOf(spec: MetricSpec): Patterns {
  const parse = (template: string | undefined, literal: string): Pattern =>
    template === undefined ? [literal] : parseTemplate(template, spec.labelValues);
  return getOrCreate(parsed, spec, () => [
    parse(spec.namespaceTemplate, spec.userMetric!.namespace),
    parse(spec.nameTemplate, spec.userMetric!.name),
  ]);
}

/** The text for these labels, or `undefined` if a placeholder would not match its value. */
export function fillPattern(pattern: Pattern, labels: LabelValues): string | undefined {
  const fits = ({ key, values }: Placeholder): boolean => {
    const value = getOwn(labels, key);
    return value !== undefined && (values?.includes(value) ?? value !== "");
  };
  if (!placeholdersOf(pattern).every(fits)) return undefined;
  return pattern.map((part) => (typeof part === "string" ? part : labels[part.key])).join("");
}

/** The value of each placeholder. */
export type Reading = readonly (readonly [key: string, value: string])[];

/**
 * The first two ways in which a text fits a pattern. The search remembers where it failed, so its
 * cost is at most the number of parts and closed values times the length of the text.
 */
export function readingsOf(pattern: Pattern, text: string): Reading[] {
  const readings: Reading[] = [];
  const starts: number[] = [];
  const failed = new Set<number>();
  /** An open placeholder that fails from one position also fails from every later one. */
  const openFailsFrom: number[] = [];

  const search = (index: number, start: number): void => {
    const part = pattern[index];
    starts[index] = start;
    if (part === undefined) {
      if (start === text.length) readings.push(readingAt(pattern, text, starts));
      return;
    }
    if (typeof part === "string") {
      if (text.startsWith(part, start)) search(index + 1, start + part.length);
      return;
    }
    const [found, state] = [readings.length, start * pattern.length + index];
    if (part.values) {
      if (failed.has(state)) return;
      for (const value of part.values)
        if (readings.length < 2 && text.startsWith(value, start))
          search(index + 1, start + value.length);
      if (readings.length === found) failed.add(state);
      return;
    }
    const lastEnd = openFailsFrom[index] ?? text.length;
    for (let end = start + 1; end <= lastEnd && readings.length < 2; end++)
      if (!isInsidePair(text, end)) search(index + 1, end);
    if (readings.length === found) openFailsFrom[index] = Math.min(start, lastEnd);
  };
  search(0, 0);
  return readings;
}

/** A value never ends between the two halves of a surrogate pair. */
function isInsidePair(text: string, position: number): boolean {
  return text.codePointAt(position - 1)! > 0xffff;
}

function readingAt(pattern: Pattern, text: string, starts: readonly number[]): Reading {
  return pattern.flatMap((part, index): Reading =>
    typeof part === "string" ? [] : [[part.key, text.slice(starts[index], starts[index + 1])]],
  );
}
