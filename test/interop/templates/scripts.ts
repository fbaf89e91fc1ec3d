// What the programs of templates.test.ts are told to do in a capture, and what they have to answer.
import fc from "fast-check";
import { expect } from "vitest";
import { encodeHeader } from "../../../src/monitoring-info/portable/name.js";
import { plainName } from "../../../src/monitoring-info/templated-name.js";
import { fixedLabels } from "../../../src/spec/metric-spec.js";
import { templateCase } from "../../support/templates.js";

/** A command and its arguments. The last element of a `read` is its answer. */
export type Command = [string, ...unknown[]];

const AMBIGUOUS = expect.stringMatching(/ambiguous-name.*label's values.*literally/);
const MISFIT = expect.stringMatching(/does not fit the type|has the type/);
/** A reader refuses the 0 if an undeclared counter has a name that fits. The table of cases tests when. */
const ABSENT = expect.stringMatching(/^0$|namespace|not declare|undeclared/);

/** Each case gets a prefix for its keys and namespaces, so that all fit in one spec. */
export const CASES = fc.sample(templateCase("a"), 250).map((one, at) => {
  const metrics = Object.entries(one.spec.metrics).map(([key, metric]) => [
    `c${at}_${key}`,
    {
      ...metric,
      name: metric.name ?? key,
      namespace: `c${at}.${metric.namespace ?? "a"}`,
      namespace_template: metric.namespace_template && `c${at}.${metric.namespace_template}`,
    },
  ]);
  return {
    ...one,
    metrics: Object.fromEntries(metrics),
    key: metrics[0][0],
    namespace: `c${at}.${one.namespace}`,
    readings: one.readings.map(({ key, labels }) => ({ key: `c${at}_${key}`, labels })),
  };
});

export function isPermitted({ metrics, key, labels }) {
  return Object.entries(metrics[key].labels).every(
    ([label, values]) => !Array.isArray(values) || values.includes(labels[label]),
  );
}

/** The namespace and name that TypeScript writes. */
export function writtenName(specs, { key, labels }) {
  const spec = specs.declared.find(({ name }) => name === key);
  const whole = { ...spec, labels: { ...labels, ...fixedLabels(spec), PTRANSFORM: "step" } };
  const { NAMESPACE, NAME } =
    plainName(spec, labels) ?? encodeHeader({ whole, parameters: {}, key: undefined }, "").labels;
  return [NAMESPACE, NAME];
}

/** Reads every metric of a case, after one update whose name has these readings. */
function reads({ metrics, isTaken }, readings): Command[] {
  return Object.keys(metrics).flatMap((key): Command[] => {
    const own = readings.find((reading) => reading.key === key);
    if (!own && readings.length > 0) return [["read", key, "0"]];
    if (!own) return [["read", key, isTaken && !metrics[key].labels ? "1" : ABSENT]];
    if (readings.length > 1) return [["read", key, AMBIGUOUS]];
    if (!isPermitted({ metrics, ...own }))
      return [["read", key, expect.stringContaining("does not permit")]];
    return [
      ["read", key, "1"],
      ["read", key, ...Object.values(own.labels), "1"],
    ];
  });
}

export function throughHandle(specs, one): Command[] {
  const { key, labels, namespace, name } = one;
  const isPlain = writtenName(specs, one).join() === [namespace, name].join();
  return [
    ["capture"],
    ["handle", key, ...Object.values(labels)],
    ["save", `${key}.json`],
    ...reads(one, isPlain ? one.readings : [{ key, labels }]),
  ];
}

export function byHand(one): Command[] {
  if (one.name === "") return [];
  return [["capture"], ["counter", one.namespace, one.name], ...reads(one, one.readings)];
}

export const EDGES: Command[] = [
  // With no bound on the search, the first of these would never be decided.
  ["capture"],
  ["counter", "long", "_".repeat(8_000)],
  ["read", "five", ABSENT],
  ["counter", "long", `${"_".repeat(8_000)}!`],
  ["read", "five", AMBIGUOUS],
  ["read", "whole", ABSENT],

  // A name that holds labels in another way is not matched, but another that ends in ";" is.
  ["capture"],
  ["handle", "connector", "x"],
  ["counter", "whole", "connector*A:y;"],
  ["counter", "whole", "other*A:y;"],
  ["handle", "whole", "connector*A:y;"],
  ["read", "whole", "2"],
  ["read", "whole", "other*A:y;", "1"],
  ["read", "whole", "connector*A:y;", "1"],

  // Reserved names are neither matched nor written.
  ...[
    ["beam_metrics", "two"],
    ["dataflow/v1b3", "two"],
    ["beam", "x:__num_fused"],
  ].flatMap(([namespace, start]): Command[] => [
    ["capture"],
    ["counter", namespace, `${start}_stages`],
    ["read", "anywhere", "0"],
    ["handle", "anywhere", namespace, start],
    ["read", "anywhere", namespace, start, "1"],
  ]),

  // A character is never split.
  ["capture"],
  ["counter", "touching", "😀é"],
  ["read", "touching", "😀", "", "é", "1"],
  ["counter", "touching", "abc"],
  ["read", "touching", expect.stringMatching(/abc.*ambiguous-name/)],

  // A template of the series' own type comes first, and one of another type gives an error.
  ["capture"],
  ["counter", "typed", "n_n"],
  ["read", "as_counter", "n", "1"],
  ["gauge", "typed", "n_x_n"],
  ["read", "as_gauge", "n_x", "7"],
  ["read", "as_counter", "1"],
  ["gauge", "typed", "n_x"],
  ["read", "as_counter", MISFIT],

  ["capture"],
  ["counter", "hostile", '"""\'\\u000a*/`%s\n# end only templates\nx'],
  ["handle", "hostile", "x"],
  ["read", "hostile", "x", "2"],
];
