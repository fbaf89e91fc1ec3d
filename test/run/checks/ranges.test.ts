// Records raw samples into every type, and holds the outcome of random checks against those samples.
import fc from "fast-check";
import { expect, test } from "vitest";
import { runChecks } from "../../../src/entries/checks.js";
import { parseSpecs } from "../../../src/entries/spec.js";
import { Aggregator, Bundle, Metrics, setLimits } from "../../../src/index.js";
import { withLimits } from "../../support/limits.js";
import { watchFindings } from "../../support/recording.js";

const T = { T: {} };
const linear = { linear: { start: 0, width: 4, num_buckets: 3 } };
const METRICS = {
  exact: { type: "counter", labels: { K: ["a", "b", "c"] } },
  counter: { type: "counter", labels: T },
  halves: { type: "counter" },
  moved: { type: "counter", namespace: "(elsewhere)" },
  named: { type: "counter", name_template: "n_{T}_{U}", labels: { T: {}, U: {} } },
  double: { type: "sum_double", labels: T },
  spread: { type: "distribution", labels: T },
  spreadDouble: { type: "distribution_double", labels: T },
  level: { type: "gauge", labels: T },
  levelDouble: { type: "latest_double", labels: T },
  top: { type: "top_n_int64", n: 2, labels: T },
  bottom: { type: "bottom_n_double", n: 2, labels: T },
  linear: { type: "histogram", buckets: linear, labels: T },
  exponential: {
    type: "histogram",
    buckets: { exponential: { scale: 0, num_buckets: 3 } },
    labels: T,
  },
  explicit: { type: "histogram", buckets: [0, 4, 8], labels: T },
  trie: { type: "bounded_trie", bound: 3, labels: T },
  set: { type: "string_set", labels: T },
};

const sum = (values) => values.reduce((a, b) => a + b, 0);
const sorted = (values) => [...values].sort((a, b) => a - b);
const whole = (number) => (number === undefined ? undefined : [BigInt(number), 1n]);
const percentile = (p) => (values) =>
  whole(sorted(values)[Math.max(Math.ceil((p * values.length) / 100), 1) - 1]);
const PERCENTILES = Object.fromEntries([0, 10, 50, 90, 100].map((p) => [`p${p}`, percentile(p)]));

/** Each field's true value as a fraction, from the raw samples. */
const SUM = { "": (values) => whole(sum(values)) };
const DISTRIBUTION = {
  sum: SUM[""],
  min: (values) => whole(sorted(values)[0]),
  max: (values) => whole(sorted(values).at(-1)),
  mean: (values) => (values.length > 0 ? [BigInt(sum(values)), BigInt(values.length)] : undefined),
};
const LAST = { "": (values) => whole(values.at(-1)) };
const HISTOGRAM = { ...PERCENTILES, count: (values) => whole(values.length) };
const SIZE = { size: (values) => whole(new Set(values).size) };
const TRUTH = {
  ...{ exact: SUM, counter: SUM, moved: SUM, named: SUM, double: SUM },
  halves: { "": (values) => [BigInt(sum(values)), 2n] },
  ...{ spread: DISTRIBUTION, spreadDouble: DISTRIBUTION, level: LAST, levelDouble: LAST },
  top: { rank2: (values) => whole(sorted(values).at(-2)) },
  bottom: { rank1: (values) => whole(sorted(values)[0]) },
  ...{ linear: HISTOGRAM, exponential: HISTOGRAM, explicit: HISTOGRAM, trie: SIZE, set: SIZE },
};

function record(specs, space, labelSets, { label, value }) {
  for (const spec of specs.declared) {
    const key = spec.name;
    // The same limit bounds how many metrics the count of dropped updates can name.
    setLimits({ labelSets: key === "halves" ? 1_000_000 : labelSets });
    if (key === "exact") Metrics.of(spec, { K: label }).inc(value);
    else if (key === "halves") Metrics.of(spec).inc(value / 2);
    else if (key === "moved") Metrics.counter(`${space}-elsewhere`, "renamed").inc(value);
    else if (key === "named")
      Metrics.counter(space, `n_${label}_${value > 12 ? "u_v" : "u"}`).inc(value);
    else {
      const handle = Metrics.of(spec, { T: label });
      const input = { trie: [`${value % 2}`, `${value}`], set: `${value}` }[key] ?? value;
      handle[["inc", "update", "set", "add"].find((method) => method in handle)](input);
    }
  }
}

const operandOf = (keys) =>
  fc
    .tuple(fc.constantFrom(...keys), fc.nat(), fc.constantFrom(undefined, undefined, "a", "b", "c"))
    .map(([key, pick, given]) => {
      const fields = Object.keys(TRUTH[key]);
      const field = fields[pick % fields.length];
      const label = METRICS[key].labels && given;
      const braces = label ? `{${key === "exact" ? "K" : "T"}=${label}}` : "";
      const truth = (samples) =>
        TRUTH[key][field](samples.filter((s) => !label || s.label === label).map((s) => s.value));
      return { text: `${key}${field && `.${field}`}${braces}`, truth };
    });

const number = fc
  .integer({ min: -3, max: 14 })
  .map((n) => ({ text: `${n}`, truth: () => whole(n) }));

const ARITHMETIC = {
  "+": ([a, b], [c, d]) => [a * d + c * b, b * d],
  "-": ([a, b], [c, d]) => [a * d - c * b, b * d],
  "*": ([a, b], [c, d]) => [a * c, b * d],
  "/": ([a, b], [c, d]) => (c === 0n ? undefined : [a * d * c, b * c * c]),
};
const COMPARISONS = {
  "==": (n) => n === 0n,
  "!=": (n) => n !== 0n,
  "<": (n) => n < 0n,
  "<=": (n) => n <= 0n,
  ">": (n) => n > 0n,
  ">=": (n) => n >= 0n,
};

const combine = (left, operator, right, apply) => ({
  text: `${left.text} ${operator} ${right.text}`,
  truth(samples) {
    const [a, b] = [left.truth(samples), right.truth(samples)];
    return a && b && apply(a, b);
  },
});

function checkOn(keys) {
  const metric = operandOf(keys);
  const arithmetic = fc
    .tuple(metric, fc.constantFrom(...Object.keys(ARITHMETIC)), fc.oneof(number, metric))
    .map(([left, operator, right]) => combine(left, operator, right, ARITHMETIC[operator]));
  return fc
    .tuple(
      fc.oneof(metric, metric, arithmetic),
      fc.constantFrom(...Object.keys(COMPARISONS)),
      fc.oneof(number, number, number, metric),
    )
    .map(([left, operator, right]) =>
      combine(left, operator, right, (a, b) => COMPARISONS[operator](ARITHMETIC["-"](a, b)[0])),
    );
}

const scenario = fc.record({
  samples: fc.array(
    fc.record({
      label: fc.constantFrom("a", "a", "b", "c"),
      value: fc.integer({ min: -4, max: 14 }),
    }),
    { minLength: 1, maxLength: 12, size: "max" },
  ),
  labelSets: fc.constantFrom(1, 3, 3),
  checks: fc.array(checkOn(Object.keys(TRUTH)), { minLength: 60, maxLength: 60 }),
  onExact: fc.array(checkOn(["exact"]), { minLength: 5, maxLength: 5 }),
});

let runs = 0;

function outcomesOf({ samples, labelSets }, checks) {
  const space = `ranges${++runs}`;
  const entries = checks.map(({ text }, index) => [`c${index}`, text]);
  // Each counter that may be absent has a namespace of its own, so that no other puts it in doubt.
  const exact = { ...METRICS.exact, namespace: `exact${runs}` };
  const spec = {
    namespace: space,
    metrics: { ...METRICS, exact },
    checks: Object.fromEntries(entries),
  };
  const specs = parseSpecs(JSON.stringify(spec).replace("(elsewhere)", `${space}-elsewhere`));
  const bundle = new Bundle(undefined, { encoding: "portable" });
  bundle.runSync("t", () => samples.forEach((sample) => record(specs, space, labelSets, sample)));
  const results = new Aggregator({ specs, onFinding() {} });
  results.add(bundle.monitoringInfos());
  return runChecks(results, specs, { state: "DONE" }).checks.map(({ outcome }) => outcome);
}

test("no check passes that is false of the raw samples, and none fails that is true", () => {
  watchFindings();
  withLimits({});
  const counts = { passed: 0, failed: 0, unknown: 0 };
  fc.assert(
    fc.property(scenario, (given) => {
      const all = [...given.onExact, ...given.checks];
      outcomesOf(given, all).forEach((outcome, index) => {
        const { text, truth } = all[index];
        // With no true value, as after a division by zero, a check must not pass.
        const allowed = [truth(given.samples) ? "passed" : "failed"];
        if (index >= given.onExact.length) allowed.push("unknown");
        expect(allowed, text).toContain(outcome);
        if (index >= given.onExact.length) counts[outcome]++;
      });
    }),
    { numRuns: 150, endOnFailure: true },
  );
  // About half are unknown, since the bounds are tiny and most label sets overflow or are absent.
  expect(Math.min(counts.passed, counts.failed)).toBeGreaterThan(1_500);
});
