// Work that outlasts its job, in a launcher that exits as soon as that work is over.
import { mapAsync, runPipeline } from "beam-metrics/apache-beam";
import { writeFileSync } from "node:fs";
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import { createRunner, finish, given } from "./launch.mjs";

const { save, replace, more = 0 } = given;
let release;
globalThis.queue = [];
globalThis.afterJob = new Promise((resolve) => (release = resolve));

globalThis.shared = Metrics.counter("late", "shared");

const context = {
  rows: Metrics.counter("late", "rows"),
  failed: Metrics.counter("late", "failed"),
  raced: Metrics.histogram("late", "raced", [500]),
  started: Metrics.histogram("late", "started", [500]),
  queued: Metrics.counter("late", "queued"),
  around: Metrics.histogram("late", "around", [500]),
};

async function step(id, { rows, failed, raced, started, queued, around }) {
  const call = () => (id === 3 ? new Promise(() => {}) : Promise.resolve());
  const timeout = () => new Promise((resolve) => setTimeout(resolve, 20));
  rows.inc();
  await Promise.race([raced.time(call), timeout()]);
  await around.time(() => Promise.race([call(), timeout()]));
  const stop = started.startTimer();
  await Promise.race([call().then(() => stop()), timeout()]);
  globalThis.queue.push(() => queued.inc());
  void globalThis.afterJob.then(() => failed.inc());
}

const build = (root) => root.apply(beam.create([1, 2, 3])).apply(mapAsync(step, { context }));
await runPipeline(createRunner(), build, { save });
if (replace) writeFileSync(save, replace);
release();
await globalThis.afterJob;
for (const task of globalThis.queue) task();
process.on("exit", () => globalThis.shared.inc());
for (let n = 0; n < more; n++) Metrics.counter("other", `n${n}`).inc();
finish({});
