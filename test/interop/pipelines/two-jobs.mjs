// A step leaves a callback behind, which is called between its job and the next.
import { metricsOf } from "beam-metrics/apache-beam";
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import { createRunner, finish } from "./launch.mjs";

const context = {
  rows: Metrics.counter("late", "rows"),
  failed: Metrics.counter("late", "failed"),
};

function step(_, { rows, failed }) {
  rows.inc();
  globalThis.callback = () => failed.inc();
}

const run = () =>
  createRunner().run((root) => void root.apply(beam.create([1])).map(step, context));
const dropsOf = async (result) =>
  (await metricsOf(result)).query({ namespace: "beam_metrics" })[0]?.committed ?? null;

const result = await run();
globalThis.callback();
const first = await dropsOf(result);
finish({ first, second: await dropsOf(await run()) });
