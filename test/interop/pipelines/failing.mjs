// A first stage counts. A later one waits until the launcher has read that count, and then throws.
import assert from "node:assert";
import { setTimeout as sleep } from "node:timers/promises";
import beam from "apache-beam";
import { groupByKey } from "apache-beam/transforms/internal";
import { Metrics, ServiceCall } from "beam-metrics";
import { mapAsync, metricsOf, workerMetrics } from "beam-metrics/apache-beam";
import { createRunner, finish, given } from "./launch.mjs";

const rows = Metrics.counter("failing", "rows");
const context = { rows, call: new ServiceCall({ service: "s", method: "m", resource: "r" }) };
const count = (x, c) => (
  c.rows.with({ PARITY: x % 2 }).inc(),
  c.call.record(200),
  { key: 0, value: x }
);

async function wait() {
  globalThis.waiting = true;
  await new Promise((done) => (globalThis.release = done));
  return { key: 0, value: 0 };
}

const pipeline = (elements, fails) => (root) => {
  const grouped = root
    .apply(beam.create([...Array(elements).keys()]))
    .map(beam.withName("Count", count), context)
    .apply(groupByKey());
  if (!fails) return;
  const waited = given.jobEndpoint
    ? grouped
        .apply(beam.withName("Wait", mapAsync(wait)))
        .apply(beam.withName("Break", groupByKey()))
    : grouped;
  waited.map(
    beam.withName("Fail", () => {
      throw new Error("The last stage failed.");
    }),
  );
};

const sides = (results) =>
  ["attempted", "committed"].map((side) => results.value(rows, { step: "Count", side }) ?? null);
const succeeded = sides(await metricsOf(await createRunner().run(pipeline(100, false))));

// `run` gives no result until the end, so the one that it gets from `runAsync` is noted here.
const runner = createRunner();
const { runAsync } = runner;
let started;
runner.runAsync = (...args) => (started = runAsync.apply(runner, args));
const outcome = runner.run(pipeline(7, true)).catch((error) => error);

let running;
if (given.jobEndpoint) {
  await started;
  for (let tries = 0; !globalThis.waiting && tries < 3_000; tries++) await sleep(20);
  const soFar = await metricsOf(await started);
  assert.equal(soFar.job.state, "RUNNING");
  running = sides(soFar);
  globalThis.release();
}
const error = await outcome;
const all = workerMetrics()
  .query({ step: "Count", groupBy: [] })
  .filter(({ urn }) => /user|request_count/.test(urn));
finish({
  succeeded,
  running,
  failed: sides(await metricsOf(error)),
  message: error.message,
  process: all.map((row) => row.attempted),
});
