// Work that outlasts its job, in a launcher that stays alive until that work is over.
import { mapAsync, runPipeline } from "beam-metrics/apache-beam";
import { writeFileSync } from "node:fs";
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import { createRunner, given } from "./launch.mjs";

const { save, replace } = given;
let release;
globalThis.afterJob = new Promise((resolve) => (release = resolve));

const context = {
  rows: Metrics.counter("late", "rows"),
  failed: Metrics.counter("late", "failed"),
  raced: Metrics.histogram("late", "raced", [500]),
  around: Metrics.histogram("late", "around", [500]),
};

async function step(id, { rows, failed, raced, around }) {
  const call = () => (id === 3 ? new Promise(() => {}) : Promise.resolve());
  const timeout = () => new Promise((resolve) => setTimeout(resolve, 20));
  rows.inc();
  await Promise.race([raced.time(call), timeout()]);
  await around.time(() => Promise.race([call(), timeout()]));
  void globalThis.afterJob.then(() => failed.inc());
}

const build = (root) => root.apply(beam.create([1, 2, 3])).apply(mapAsync(step, { context }));
await runPipeline(createRunner(), build, { save });
if (replace) writeFileSync(save, replace);
release();
console.log("{}");
