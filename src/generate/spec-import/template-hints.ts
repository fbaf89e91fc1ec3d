// Notices metrics whose names or namespaces differ in one word only, for which a template may fit.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { listOf, quote } from "../../diagnostics/wording.js";
import { isCarrier, ownLabels, specTitle, type MetricSpec } from "../../spec/metric-spec.js";
import { escapeBraces } from "../../spec/name-template.js";

const MAX_HINTS = 5;

/** A longer name is no list of words, and trying each of its parts would be slow. */
const MAX_WORDS = 20;

/** The text with a placeholder for each of its words in turn. */
function variantsOf(text: string): string[] {
  const words = [...text.matchAll(/[\p{L}\p{N}]+/gu)];
  return (words.length > MAX_WORDS ? [] : words).map(
    ({ 0: word, index }) =>
      `${escapeBraces(text.slice(0, index))}{PART}${escapeBraces(text.slice(index + word.length))}`,
  );
}

/** The lines of YAML that would declare a metric by a template. Any name at all fits `{PART}` alone. */
function candidatesFor({ namespace, name }: NonNullable<MetricSpec["userMetric"]>): string[] {
  const [ofNamespace, ofName] = [namespace, name].map((text) => JSON.stringify(text));
  return [
    ...variantsOf(name)
      .filter((template) => template !== "{PART}")
      .map((template) => `namespace: ${ofNamespace}, name_template: ${JSON.stringify(template)}`),
    ...variantsOf(namespace).map(
      (template) => `name: ${ofName}, namespace_template: ${JSON.stringify(template)}`,
    ),
  ];
}

/** The largest groups come first, and no metric is in two. */
export function templateHints(specs: readonly MetricSpec[]): string[] {
  const groups = new Map<string, { keys: string; members: MetricSpec[] }>();
  for (const spec of specs) {
    if (!spec.userMetric || !isCarrier(spec) || ownLabels(spec).length > 0) continue;
    for (const keys of candidatesFor(spec.userMetric))
      getOrCreate(groups, spec.type + keys, () => ({ keys, members: [] })).members.push(spec);
  }
  const hints: string[] = [];
  const covered = new Set<MetricSpec>();
  const bySize = [...groups.values()].sort((a, b) => b.members.length - a.members.length);
  for (const { keys, members } of bySize) {
    if (members.length < 2 || hints.length === MAX_HINTS) break;
    if (members.some((spec) => covered.has(spec))) continue;
    for (const spec of members) covered.add(spec);
    const names = listOf(members.map(specTitle).map(quote), 3);
    hints.push(
      `${names} differ in one part only. If that part is data, one metric with a template may fit: ${keys}, labels: { PART: {} }`,
    );
  }
  return hints;
}
