// What Beam's SDK does with each form of async function.
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import { metricsOf } from "beam-metrics/apache-beam";
import { createRunner, finish } from "./launch.mjs";

const context = { sum: Metrics.counter("forms", "sum"), prices: { 1: 10, 2: 20 } };

async function outcome(build) {
  try {
    const result = await createRunner().run((root) => void build(root.apply(beam.create([1, 2]))));
    return (await metricsOf(result)).value(context.sum);
  } catch (error) {
    return error.message;
  }
}

const { withName } = beam;
const lookUp = withName("LookUp", async (x) => x * 10);
const addAwaited = withName("Add", async (x, c) => c.sum.inc(await x));
const addNumbers = withName("Add", ({ value }, c) =>
  c.sum.inc([...value].reduce((sum, x) => sum + (typeof x === "number" ? x : 0), 0)),
);
const grouped = (numbers) =>
  numbers
    .apply(
      withName(
        "Group",
        beam.groupBy(() => 0),
      ),
    )
    .map(addNumbers, context);

const loading = {
  startBundle: async function () {
    this.factor = await new Promise((resolve) => setTimeout(resolve, 50, 10));
  },
  process: function (x, c) {
    c.sum.inc(x * (this.factor ?? 0));
  },
};

finish({
  chained: await outcome((rows) => rows.map(lookUp).map(addAwaited, context)),
  beforeGroupBy: await outcome((rows) => grouped(rows.map(lookUp))),
  loadedBefore: await outcome((rows) =>
    grouped(
      rows.map(
        withName("Get", (x, c) => c.prices[x]),
        context,
      ),
    ),
  ),
  startBundle: await outcome((rows) => rows.apply(withName("Load", beam.parDo(loading, context)))),
  sharedStart: await outcome((rows) => {
    globalThis.opened = new Promise((resolve) => (globalThis.open = resolve));
    const opening = { startBundle: async () => globalThis.open(), process: (x) => [x] };
    const waiting = { startBundle: () => globalThis.opened, process: (x, c) => void c.sum.inc(x) };
    rows
      .apply(withName("Open", beam.parDo(opening)))
      .apply(withName("Wait", beam.parDo(waiting, context)));
  }),
  twoSources: await outcome((rows) => {
    globalThis.queue = [];
    const writing = {
      process: (x, c) => [new Promise((done) => globalThis.queue.push(() => done(c.sum.inc(x))))],
      finishBundle: () => globalThis.queue.forEach((write) => write()),
    };
    const more = new beam.Root(rows.pipeline).apply(withName("More", beam.create([10, 20])));
    beam
      .P([rows, more])
      .apply(beam.flatten())
      .apply(withName("Write", beam.parDo(writing, context)));
  }),
  finishBundle: await outcome((rows) =>
    rows.apply(withName("Flush", beam.parDo({ process: () => {}, finishBundle: async () => {} }))),
  ),
  flatMap: await outcome((rows) => rows.flatMap(withName("Flat", async (x) => [x]))),
  generator: await outcome((rows) =>
    rows.flatMap(
      withName("Flat", async function* (x) {
        yield x;
      }),
    ),
  ),
});
