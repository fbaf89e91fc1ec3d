// Runs pipelines in turn and together, and notes whether the hooks that time async work are on.
import { createRequire, syncBuiltinESMExports } from "node:module";
import { setTimeout as sleep } from "node:timers/promises";
import { Metrics, onFinding } from "beam-metrics";

const findings = [];
onFinding(({ code }) => findings.push(code));

const asyncHooks = createRequire(import.meta.url)("node:async_hooks");
const { createHook } = asyncHooks;
const enabled = new Set();
asyncHooks.createHook = (callbacks) => {
  const hook = createHook(callbacks);
  return {
    enable() {
      enabled.add(hook.enable());
      return this;
    },
    disable: () => enabled.delete(hook.disable()),
  };
};
syncBuiltinESMExports();
const hooksAreOn = () => enabled.size > 0;

const { metricsOf } = await import("beam-metrics/apache-beam");
const { default: beam } = await import("apache-beam");
const { createRunner, finish } = await import("./launch.mjs");

const context = { n: Metrics.counter("hooks", "n") };
const run = (name, step, ms) =>
  createRunner().run((root) => {
    root.apply(beam.impulse()).map(beam.withName(name, step), { ...context, ms });
  });
const counts = async (result) =>
  (await metricsOf(result))
    .query({ namespace: "hooks" })
    .map(({ labels, committed }) => `${labels.PTRANSFORM} ${committed}`);
const waiting = async (_, { n, ms }) => {
  await new Promise((done) => setTimeout(done, ms));
  n.inc(ms);
};
const leaving = (_, { n, ms }) => {
  setTimeout(() => n.inc(), ms);
  void new Promise((done) => setTimeout(done, ms)).then(() => n.inc(10));
};

const on = [];
const first = await run("First", waiting, 1);
on.push(hooksAreOn());
const long = run("Long", waiting, 1000);
const short = await run("Short", waiting, 2);
on.push(hooksAreOn());
const results = [first, short, await long, await run("Late", leaving, 500)];
await sleep(700);
on.push(hooksAreOn());
finish({ on, counts: await Promise.all(results.map(counts)), findings });
