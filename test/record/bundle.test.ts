import { AsyncResource } from "node:async_hooks";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test, vi } from "vitest";
import {
  Aggregator,
  Bundle,
  decodeValue,
  Metrics,
  onFinding,
  ShortIds,
  Types,
} from "../../src/index.js";
import { exec } from "../support/process.js";
import { valuesOf, watchFindings } from "../support/recording.js";
import { tempFolder } from "../support/temp.js";
import { codes } from "../support/values.js";

const n = Metrics.counter("b", "n");

test("bundles that interleave never mix", async () => {
  const bundles = [1, 10].map((amount) => ({ amount, bundle: new Bundle() }));
  await Promise.all(
    bundles.map(({ amount, bundle }) =>
      bundle.run("t", async () => (await sleep(20 / amount), n.inc(amount))),
    ),
  );
  expect(bundles.map(({ bundle }) => valuesOf(bundle))).toEqual([
    { "b.n {PTRANSFORM=t}": 1n },
    { "b.n {PTRANSFORM=t}": 10n },
  ]);
});

test("run follows timers and callbacks, even one that another bundle calls", async () => {
  const [first, second] = [new Bundle(), new Bundle()];
  await first.run(
    "t",
    () => new Promise((done) => setImmediate(() => process.nextTick(() => done(n.inc())))),
  );
  second.run(
    "t",
    first.run("t", () => AsyncResource.bind(() => n.inc())),
  );
  expect([valuesOf(first), valuesOf(second)]).toEqual([{ "b.n {PTRANSFORM=t}": 2n }, {}]);
});

test.each([
  ["run", "run"],
  ["run", "runSync"],
  ["runSync", "run"],
  ["runSync", "runSync"],
])("%s around %s nests, and unwinds on a throw", (outer, inner) => {
  const [bundle, findings] = [new Bundle(), watchFindings()];
  bundle[outer]("outer", () => {
    n.inc(1);
    expect(() =>
      bundle[inner]("inner", () => {
        n.inc(10);
        throw new Error("no");
      }),
    ).toThrow("no");
    n.inc(100);
  });
  n.inc(1000);
  expect(valuesOf(bundle)).toEqual({
    "b.n {PTRANSFORM=outer}": 101n,
    "b.n {PTRANSFORM=inner}": 10n,
  });
  expect(codes(findings)).toEqual(["no-bundle"]);
});

test("an async function under runSync is pointed out", async () => {
  const findings = watchFindings();
  await new Bundle().runSync("t", async () => (await null, n.inc()));
  expect(codes(findings)).toEqual(["async-in-sync-scope", "no-bundle"]);
});

test("an update after close is a finding, and is charged to no other bundle", async () => {
  const [closed, other, findings] = [new Bundle("one"), new Bundle(), watchFindings()];
  const late = closed.run("t", async () => (n.inc(), await sleep(1), n.inc()));
  closed.close();
  await other.run("t", () => late);
  other.runSync("t", () => closed.runSync("t", () => n.inc()));
  expect([valuesOf(closed), valuesOf(other)]).toEqual([{}, {}]);
  expect(findings).toMatchObject(
    Array(2).fill({ code: "closed-bundle", message: expect.stringContaining('"one" is closed') }),
  );
});

test("a report is a snapshot", () => {
  const bundle = new Bundle();
  bundle.runSync("t", () => n.inc());
  const [before] = bundle.monitoringInfos();
  before.labels.NAME = "changed";
  bundle.runSync("t", () => n.inc());
  expect([decodeValue(before), valuesOf(bundle)]).toEqual([1n, { "b.n {PTRANSFORM=t}": 2n }]);
});

test("a transform needs an id", () => {
  for (const id of ["", undefined, 1])
    expect(() => new Bundle().run(id, () => {})).toThrow(/needs an id/);
});

test("a type that is switched off is not recorded", () => {
  const bundle = new Bundle("b", { disabledTypes: [Types.SUM_INT64] });
  bundle.runSync("t", () => (n.inc(), n.inc(), Metrics.stringSet("b", "s").add("x")));
  bundle.output("p").count();
  expect(valuesOf(bundle)).toEqual({
    "b.s {PTRANSFORM=t}": ["x"],
    "element_count {PCOLLECTION=p}": 1n,
  });
});

test("a bundle prints as a readable dump", () => {
  const bundle = new Bundle("b-1");
  bundle.runSync(
    "Split\x1b",
    () => (n.with({ AREA: "io" }).inc(3), Metrics.distribution("b", "d").update(4)),
  );
  expect(String(bundle)).toBe(
    "Bundle b-1\n  Split\\u001b\n    b.n {AREA=io} = 3\n    b.d = count 1, sum 4, min 4, mean 4, max 4",
  );
});

test("short ids are stable across bundles, and say what they mean", () => {
  const shortIds = new ShortIds();
  const [first, second] = [["a", "b"], ["b"]].map((steps) => {
    const bundle = new Bundle();
    for (const step of steps) bundle.runSync(step, () => n.inc(7));
    return { data: bundle.monitoringData(shortIds), infos: bundle.monitoringInfos() };
  });
  expect([...second.data.keys()]).toEqual([...first.data.keys()].slice(1));
  const described = [...shortIds.describe(first.data.keys())];
  expect(described.map(([id, info]) => ({ ...info, payload: first.data.get(id) }))).toEqual(
    first.infos,
  );
  expect(() => shortIds.describe(["nope"])).toThrow(/"nope" was not given out here/);
});

test("a handler that throws or records does not make recording throw", () => {
  const seen = [];
  const stop = onFinding((finding) => {
    seen.push(finding.code);
    n.inc();
    throw new Error("no");
  });
  n.inc();
  stop();
  expect(seen).toEqual(["no-bundle"]);
});

test("without a handler there is one process warning for each metric and cause", async () => {
  const script = `const { Bundle, Metrics } = require("beam-metrics");
    for (const name of ["a", "a", "b"]) Metrics.counter("ns", name).inc();
    new Bundle().run("t", () => [0.5, 1.5].forEach((n) => Metrics.counter("ns", "a").inc(n)));`;
  const { stderr } = await exec(process.execPath, ["-e", script]);
  expect(stderr.match(/\[.*?\] BeamMetricsWarning: ".*?"/g)).toEqual([
    '[no-bundle] BeamMetricsWarning: "ns.a"',
    '[no-bundle] BeamMetricsWarning: "ns.b"',
    '[bad-value] BeamMetricsWarning: "ns.a"',
  ]);
});

test("two installed copies of one release share the current bundle", async () => {
  const folder = tempFolder({ "package.json": '{ "type": "module" }' });
  cpSync("dist", join(folder, "dist"), { recursive: true });
  cpSync("node_modules/@bufbuild", join(folder, "node_modules/@bufbuild"), { recursive: true });
  const script = `const [one, two] = [require("beam-metrics"), require(${JSON.stringify(join(folder, "dist/index.js"))})];
    const bundle = new one.Bundle();
    bundle.runSync("t", () => two.Metrics.counter("ns", "n").inc());
    bundle.run("t", async () => { await null; for (const copy of [one, two]) copy.Metrics.counter("ns", "n").inc(); })
      .then(() => console.log(one.Bundle === two.Bundle, bundle.monitoringInfos().map(one.decodeValue)));`;
  expect((await exec(process.execPath, ["-e", script])).stdout).toBe("false [ 3n ]\n");
});

test("reports that are posted from worker threads add up", async () => {
  const script = `const { parentPort, workerData } = require("node:worker_threads");
    const { Bundle, Metrics } = require(${JSON.stringify(resolve("dist/index.js"))});
    const bundle = new Bundle();
    bundle.runSync("t", () => Metrics.counter("ns", "n").inc(workerData));
    parentPort.postMessage(bundle.monitoringInfos());`;
  const results = new Aggregator();
  for (const workerData of [2, 3]) {
    const [infos] = await once(new Worker(script, { eval: true, workerData }), "message");
    results.commit(`try-${workerData}`, infos);
  }
  expect(results.query()).toMatchObject([{ committed: 5n }]);
});

test("bundles without an id are not taken for redeliveries of one another", () => {
  const results = new Aggregator();
  for (const bundle of [new Bundle(), new Bundle()]) {
    bundle.runSync("t", () => n.inc(5));
    results.commit(bundle.id, bundle.monitoringInfos());
  }
  expect(results.query({ namespace: "b" })).toMatchObject([{ committed: 10n }]);
});

test("one limit's process warning does not hide another's", async () => {
  const script = `const { Aggregator, setLimits } = require("beam-metrics");
    setLimits({ finishedAttempts: 1, heldPayloads: 1 });
    const connection = new Aggregator().connection();
    for (const id of ["a", "b", "c"]) connection.commit(id, { [id]: Uint8Array.of(1) });`;
  const { stderr } = await exec(process.execPath, ["-e", script]);
  expect(stderr.match(/--limit \w+/g).sort()).toEqual([
    "--limit finishedAttempts",
    "--limit heldPayloads",
  ]);
});

test("of overlapping timed calls, the one that began last and has not ended is charged", async () => {
  vi.useFakeTimers({ toFake: ["performance", "setTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const bundle = new Bundle();
  const calls = [
    ["A", 10],
    ["B", 500],
    ["A", 500],
  ].map(([step, ms]) =>
    bundle.run(step, () => new Promise((done) => setTimeout(done, ms)), "process"),
  );
  await vi.advanceTimersByTimeAsync(500);
  await Promise.all(calls);
  expect(valuesOf(bundle)).toMatchObject({
    "pardo_execution_time:process_bundle_msecs {PTRANSFORM=A}": 500n,
    "pardo_execution_time:process_bundle_msecs {PTRANSFORM=B}": 0n,
  });
});
