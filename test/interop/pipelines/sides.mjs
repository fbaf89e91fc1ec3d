// Records 1 to 12 in a slow stage, and 100 in a later one. With `fails`, that one then throws, "once" or "always".
import beam from "apache-beam";
import { groupByKey } from "apache-beam/transforms/internal";
import { Aggregator, Metrics, ServiceCall, Specs } from "beam-metrics";
import { metricsOf } from "beam-metrics/apache-beam";
import { JobService } from "beam-metrics/job-service";
import { createRunner, finish, given } from "./launch.mjs";

const service = { service: "s", method: "m", resource: "r" };
const context = {
  rows: Metrics.counter("sides", "rows"),
  sizes: Metrics.distribution("sides", "sizes"),
  waits: Metrics.histogram("sides", "waits", [6]),
  call: new ServiceCall(service),
};
const calls = Metrics.of(Specs.API_REQUEST_COUNT, {
  SERVICE: "s",
  METHOD: "m",
  RESOURCE: "r",
  STATUS: "ok",
});

globalThis.record = (x, c) => {
  c.rows.inc();
  c.sizes.update(x);
  c.waits.update(x);
  c.call.record(200);
};
globalThis.failures = { once: 1, always: Infinity }[given.fails] ?? 0;
globalThis.pause = () => new Promise((done) => setTimeout(done, 400));

// The pause lets Prism ask this bundle for its progress. The last stage is too quick for that.
const slow = (x, c) => (globalThis.record(x, c), globalThis.pause());
const last = (_, c) => {
  globalThis.record(100, c);
  if (globalThis.failures-- > 0) throw new Error("The last stage failed.");
};

const runner = createRunner();
const outcome = await runner
  .run((root) => {
    const numbers = root.apply(beam.create([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]));
    numbers.map(beam.withName("Slow", slow), context);
    numbers
      .map(beam.withName("Key", () => ({ key: 0, value: 0 })))
      .apply(groupByKey())
      .map(beam.withName("Last", last), context);
  })
  .catch((error) => error);

function read(results) {
  const on = (options) => ({
    rows: results.value(context.rows, options),
    sum: results.value(context.sizes, options)?.sum,
    buckets: results.value(context.waits, options)?.counts,
    calls: results.value(calls, options),
  });
  return {
    attempted: on({ side: "attempted" }),
    committed: on({ side: "committed" }),
    chosen: on(),
  };
}

const results = await metricsOf(outcome, { onFinding() {} });
let served;
if (given.jobEndpoint) {
  const reply = await new JobService(given.jobEndpoint).getMetrics(results.job.id);
  served = read(Aggregator.fromMetricResults(reply, { onFinding() {} }));
}
finish({ state: results.job.state, launcher: read(results), served });
