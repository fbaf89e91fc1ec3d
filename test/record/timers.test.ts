import { EventEmitter } from "node:events";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { generate, parseSpecs } from "../../src/entries/spec.js";
import { captureMetrics } from "../../src/entries/testing.js";
import { Bundle, Metrics } from "../../src/index.js";
import { valuesOf } from "../support/recording.js";
import { compiler, userProject } from "../support/typescript.js";

let now;
beforeEach(() => {
  now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => now);
});
afterEach(() => vi.restoreAllMocks());

const work = Metrics.doubleDistribution("timers", "work");
const once = (ms) => ({ count: 1n, sum: ms, min: ms, max: ms });

test("the sum of many calls of 0.4 ms is their total time", () => {
  const wait = Metrics.distribution("carry", "wait");
  const { value } = captureMetrics(() => {
    for (let call = 0; call < 1_000; call++) wait.time(() => (now += 0.4));
  });
  expect(value(wait)).toEqual({ count: 1_000n, sum: 400n, min: 0n, max: 1n });
});

function* rows(failAt) {
  try {
    for (let row = 0; row < 5; row++) {
      now += 10;
      if (row === failAt) throw new Error("The cursor is gone.");
      yield row;
    }
  } finally {
    now += 1;
  }
}

async function* asyncRows(failAt) {
  for (const row of rows(failAt)) yield await row;
}

test.each([
  ["a generator", rows],
  ["an async generator", asyncRows],
  ["a promise of a generator", async (failAt) => rows(failAt)],
])("time measures the work of %s, and not that of its consumer", async (_, make) => {
  const consume = async ({ failAt, breakAt }) => {
    const seen = [];
    const { value } = await captureMetrics(async () => {
      try {
        for await (const row of await work.time(() => make(failAt))) {
          now += 1_000;
          if (seen.push(row) === breakAt) break;
        }
      } catch (error) {
        seen.push(error.message);
      }
    });
    return [seen, value(work)];
  };
  expect(await consume({})).toEqual([[0, 1, 2, 3, 4], once(51)]);
  expect(await consume({ breakAt: 2 })).toEqual([[0, 1], once(21)]);
  expect(await consume({ failAt: 1 })).toEqual([[0, "The cursor is gone."], once(21)]);
});

test("requests that an async generator has queued count once, as does asking it past its end", async () => {
  const { value } = await captureMetrics(() => {
    const generator = work.time(asyncRows);
    return Promise.all(Array.from({ length: 8 }, () => generator.next()));
  });
  expect(value(work)).toEqual(once(51));
});

const registry = parseSpecs(`
namespace: timers
metrics:
  latency: { type: distribution_double, units: s, labels: { OUTCOME: [ok, error] } }
  calls: { type: counter, labels: { OUTCOME: {} } }
`);
const metrics = Metrics.all(Object.fromEntries(registry.declared.map((spec) => [spec.name, spec])));

test("a timer takes its labels at the end, records in the spec's unit, and counts once", () => {
  const { query } = captureMetrics(() => {
    const [stop, stopPlain] = [metrics.latency.startTimer(), work.startTimer()];
    now += 1_700;
    stop({ OUTCOME: "ok" });
    stopPlain();
    now += 1;
    stop({ OUTCOME: "error" });
  });
  const seen = query({ namespace: "timers" }).map((row) => [row.labels.OUTCOME, row.committed]);
  expect(seen).toEqual([
    ["ok", once(1.7)],
    [undefined, once(1_700)],
  ]);
});

test("without the compiler, a timer of a counter and a missing label throw", () => {
  expect(() => metrics.calls.startTimer()).toThrow(/"calls" is a sum_int64, which has no timer/);
  expect(() => metrics.latency.startTimer()()).toThrow(/missing-label/);
});

test("a timer counts for the step that started it, or else for the one that stops it", () => {
  const [first, second, emitter] = [new Bundle(), new Bundle(), new EventEmitter()];
  const [stop, stopLater] = first.runSync("a", () => [work.startTimer(), work.startTimer()]);
  emitter.on("reply", () => stop());
  now += 5;
  second.runSync("b", () => emitter.emit("reply"));
  expect(valuesOf(first)).toEqual({ "timers.work {PTRANSFORM=a}": once(5) });
  first.close();
  now += 5;
  second.runSync("b", () => stopLater());
  expect(valuesOf(second)).toEqual({ "timers.work {PTRANSFORM=b}": once(10) });
});

test("the compiler checks the labels that stop a timer", () => {
  const use = `import { Metrics } from "beam-metrics";
    import { Specs } from "./metrics.js";
    const metrics = Metrics.all(Specs);
    const stop = metrics.LATENCY.startTimer();
    stop({ OUTCOME: "ok" });
    Metrics.histogram("a", "b").startTimer()();
    Metrics.distribution("a", "b").startTimer()({ ANY: "x" });
    // @ts-expect-error: a required label is missing
    stop();
    // @ts-expect-error: a value outside the set
    stop({ OUTCOME: "fine" });
    // @ts-expect-error: the same for a handle
    metrics.LATENCY.with({ OUTCOME: "ok" }).startTimer()({ OUTCOME: "fine" });
    // @ts-expect-error: a counter has no timer
    metrics.CALLS.startTimer();`;
  const folder = userProject({ "metrics.ts": generate(registry), "use.ts": use });
  expect(compiler(folder, ["use.ts"]).errors()).toEqual([]);
});
