// Every reader of a run gives the total that plain arithmetic does.
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatMetrics } from "../../src/entries/report.js";
import { parseSpecs } from "../../src/entries/spec.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";
import { codes, userInfo, watchedAggregator } from "../support/values.js";

const SPEC = `namespace: ns
metrics:
  rows: { type: counter, labels: { TABLE: {} } }
  marker: { type: counter }`;

const STEPS = ["Load/Parse", "Load/map(Check)", "Write"];
const OVERFLOW = "(overflow)";

const update = fc.record({
  step: fc.constantFrom(...STEPS),
  table: fc.oneof({ weight: 9, arbitrary: fc.constantFrom("a", "b") }, fc.constant(OVERFLOW)),
  value: fc.oneof(fc.bigInt(-5n, 50n), fc.bigInt(2n ** 53n, 2n ** 58n)),
});
const attempt = fc.record({
  updates: fc.array(update, { maxLength: 3 }),
  end: fc.constantFrom("commit", "commit", "fail", "progress", "committed only"),
  isDeliveredTwice: fc.boolean(),
});
const question = fc.record({
  step: fc.constantFrom(undefined, "Load", "Check", "Write"),
  table: fc.constantFrom(undefined, "a", "b"),
  side: fc.constantFrom(undefined, "attempted"),
});

function record(attempts, specs) {
  const watched = watchedAggregator({ specs });
  const { results } = watched;
  results.add(STEPS.map((PTRANSFORM) => userInfo("sum_int64", "marker", 1, { PTRANSFORM })));
  attempts.forEach(({ updates, end, isDeliveredTwice }, index) => {
    const infos = updates.map(({ step, table, value }) =>
      userInfo("sum_int64", "rows", value, {
        PTRANSFORM: step,
        TABLE: table,
        ...(table === OVERFLOW && { OVERFLOW: "true" }),
      }),
    );
    if (end === "committed only") return results.add(infos, "committed");
    for (let times = isDeliveredTwice ? 2 : 1; times > 0; times--) results[end](`${index}`, infos);
  });
  return watched;
}

function expected(attempts, { step, table, side = "committed" }) {
  const ends = {
    committed: ["commit", "committed only"],
    attempted: ["commit", "fail", "progress"],
  };
  const on = (one) =>
    attempts.filter(({ end }) => ends[one].includes(end)).flatMap((a) => a.updates);
  const inStep = (one) => !step || one.step.includes(step);
  const isSelected = (one) => inStep(one) && (!table || one.table === table);
  const all = attempts.flatMap(({ updates }) => updates);
  return {
    total: on(side)
      .filter(isSelected)
      .reduce((sum, { value }) => sum + value, 0n),
    isReported: all.some(isSelected),
    isCertain: !table || !all.some((one) => inStep(one) && one.table === OVERFLOW),
  };
}

test("value(), --expect, show --total, compare and Prometheus agree with plain arithmetic", async () => {
  const specs = parseSpecs(SPEC);
  const spec = ["--spec", tempFile(SPEC)];
  const seen = { uncertain: 0, zero: 0, absent: 0 };
  const property = fc.asyncProperty(
    fc.array(attempt, { maxLength: 5 }),
    question,
    async (attempts, asked) => {
      const { step, table, side } = asked;
      const { total, isReported, isCertain } = expected(attempts, asked);
      seen.uncertain += +!isCertain;
      seen.zero += +(isReported && total === 0n);
      seen.absent += +!isReported;
      const { results, findings } = record(attempts, specs);
      const file = tempFile(formatMetrics(results, { format: "run" }));

      const value = results.value(specs.declared[0], {
        step,
        labels: { TABLE: table },
        side,
      });
      expect(value).toBe(isReported || isCertain ? total : undefined);
      expect(codes(findings)).toEqual(isCertain ? [] : ["uncertain-value"]);

      const flags = [...spec, ...(side ? ["--side", side] : [])];
      const labels = [step && `PTRANSFORM=${step}`, table && `TABLE=${table}`].filter(Boolean);
      const check = await cli([
        "validate",
        file,
        ...flags,
        "--state",
        "DONE",
        "--expect",
        `ns.rows{${labels}} == ${total}`,
      ]);
      expect(check.code, check.stdout).toBe(isCertain ? 0 : 1);

      flags.push(
        "--name",
        "rows",
        ...(step ? ["--step", step] : []),
        ...(table ? ["--label", `TABLE=${table}`] : []),
      );
      const scrape = await cli(["show", file, ...flags, "--format", "prometheus"]);
      const series = [...scrape.stdout.matchAll(/^ns_rows\S* (\S+)$/gm)];
      expect(series.reduce((sum, [, text]) => sum + BigInt(text), 0n)).toBe(total);
      expect(scrape.stderr.includes("uncertain-value")).toBe(!isCertain);
      if (!isReported) return;

      for (const merge of [["--total"], []]) {
        const { stdout } = await cli(["show", file, ...flags, ...merge]);
        expect(/^ns\.rows.*? {2}(-?\d+)/m.exec(stdout)[1], stdout).toBe(`${total}`);
      }
      const compared = await cli(["compare", file, file, ...flags, "--total", "--format", "json"]);
      expect(JSON.parse(compared.stdout)).toMatchObject([{ old: `${total}`, new: `${total}` }]);
    },
  );
  await fc.assert(property, { numRuns: 150 });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(3);
});
