// Random pipelines give what a plain computation gives, with the adapter and without it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { nodeBinary } from "./support/peers.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest } from "./support/services.js";

const SYNC = ["add", "filter", "generator", "enlarge", "fork", "side", "group", "group"];
const ASYNC = ["async", "reject", "reject", "recover", "twice"];
const ADAPTER_SYNC = ["mapAsync", "mapAsync", "iterable", "windows"];
const ADAPTER_ASYNC = ["thenable", "queue", "queue"];

const step = (kinds, more = {}) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    k: fc.integer({ min: 2, max: 4 }),
    wait: fc.constantFrom("none", "promise", "thenable", "tick", "timer"),
    ...more,
  });

/** The steps that may output promises come last. */
const pipeline = (syncKinds, asyncKinds) =>
  fc.record({
    numbers: fc.array(fc.nat(50), { minLength: 1, maxLength: 12 }),
    steps: fc
      .tuple(
        fc.array(step(syncKinds), { maxLength: 5 }),
        fc.array(step(asyncKinds), { maxLength: 3 }),
        step(["write"], { handler: fc.constantFrom("none", "catch", "chain", "await") }),
      )
      .map((parts) => parts.flat()),
  });

const PROMISE_IN_SHUFFLE = "reached a shuffle";
const UNHANDLED = "was rejected, and no later step handled it";

/** What pipelines/random-pipelines.mjs should give. A rejected promise is a row with an error. */
function compute({ numbers, steps }, adapter = true) {
  let rows = numbers.map((n) => ({ n, size: 0 }));
  const calls = [];
  let arePromises = false;
  for (const { kind, k } of steps) {
    if (kind === "fail" && rows.some(({ n }) => n % (k * 5) === 0))
      return { error: "The step failed." };
    arePromises ||= ["async", "reject", "recover", ...ADAPTER_ASYNC].includes(kind);
    if (kind === "group") {
      if (arePromises && rows.length > 0) return { error: PROMISE_IN_SHUFFLE };
      const sums = new Map();
      for (const { n, size } of rows) sums.set(n % k, (sums.get(n % k) ?? 0) + n + size);
      rows = [...sums.values()].map((n) => ({ n, size: 0 }));
    }
    const takesErrors = kind === "recover" || kind === "twice";
    calls.push(rows.filter(({ error }) => takesErrors || !error).length);
    rows = rows.flatMap((row) => {
      const { n, error } = row;
      if (error && !takesErrors) return row;
      const outputs = {
        add: { ...row, n: n + k },
        filter: n % k === 0 ? [] : row,
        generator: Array.from({ length: n % k }, (_, i) => ({ ...row, n: n + i })),
        enlarge: n % k === 0 ? { n, size: 1_100_000 } : row,
        fork: [row, { ...row, n: n + k }],
        side: { ...row, n: n + k * 3 },
        mapAsync: { ...row, n: n + 1 },
        iterable: { ...row, n: n + 2 * (1 + k) },
        windows: { ...row, n: n + Math.floor(n / 10) * 10 },
        thenable: { ...row, n: n + k },
        async: { ...row, n: n * k },
        reject: n % k === 0 ? { error: `rejected ${n}` } : row,
        recover: error ? { n: k, size: 0 } : row,
        twice: [row, row],
      };
      return outputs[kind] ?? row;
    });
  }
  const isLost = ({ error }) => error && steps.at(-1).handler === "none";
  if (adapter && rows.some(isLost)) return { error: UNHANDLED };
  const lines = (some) => some.map(({ n, size, error }) => error ?? `${n} ${size}`).sort();
  return {
    output: lines(rows.filter((row) => !isLost(row))),
    unhandled: lines(rows.filter(isLost)),
    calls,
  };
}

async function check(pipelines, options, node?) {
  const outcomes = [];
  // In parts, since the system limits the length of an argument.
  for (let at = 0; at < pipelines.length; at += 150) {
    const given = { ...options, pipelines: pipelines.slice(at, at + 150) };
    outcomes.push(...(await runPipeline("random-pipelines.mjs", given, { node })));
  }
  for (const [index, one] of pipelines.entries()) {
    const { calls, ...expected } = compute(one, options.adapter);
    if (expected.error)
      expected.error = expect.stringContaining(options.jobEndpoint ? "FAILED" : expected.error);
    expect(outcomes[index], JSON.stringify(one)).toEqual(
      options.adapter ? { ...expected, calls } : expected,
    );
  }
}

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { numRuns, unbiased: true });
const plain = sample(pipeline([...SYNC, "fail"], ASYNC), 100);
const ALL_ASYNC = [...ASYNC, ...ADAPTER_ASYNC];
const pipelines = [
  ...plain,
  ...sample(pipeline([...SYNC, ...ADAPTER_SYNC, "fail"], ALL_ASYNC), 150),
  ...sample(pipeline([...SYNC, ...ADAPTER_SYNC], ["async", "thenable", "queue", "group"]), 50),
];

test("the sample has jobs that fail in each way, and rejections with each kind of handler", () => {
  const cases = pipelines.map((one) => {
    const { error, output, unhandled } = compute(one);
    return error ?? (/rejected/.test(`${output} ${unhandled}`) ? one.steps.at(-1).handler : "fine");
  });
  expect(new Set(cases)).toEqual(
    new Set(["The step failed.", PROMISE_IN_SHUFFLE, UNHANDLED, "fine", "catch", "chain", "await"]),
  );
});

test.each([
  ["this Node, without the adapter", false, undefined],
  ["this Node, with the adapter", true, undefined],
  ["Node 24, without the adapter", false, nodeBinary(24)],
  ["Node 24, with the adapter", true, nodeBinary(24)],
])("the direct runner on %s", (_, adapter, node) =>
  check(adapter ? pipelines : plain, { adapter }, node),
);

// Without the adapter, no job of the SDK starts on Prism.
test("Prism, with the adapter", async () => {
  const { endpoint } = await serviceForTest(JOB_SERVERS.prism);
  const long = pipeline([...SYNC, ...ADAPTER_SYNC], ALL_ASYNC).filter(
    ({ steps }) => steps.length > 5,
  );
  const few = sample(long, 12);
  await check(few, { adapter: true, jobEndpoint: endpoint });
});
