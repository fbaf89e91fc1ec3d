// Runs the pipelines that differential.test.ts describes, with the adapter or without it.
import util from "node:util";

const { pipelines, adapter } = JSON.parse(process.argv[2]);
const { mapAsync, metricsOf } = adapter ? await import("beam-metrics/apache-beam") : {};
const { Metrics } = adapter ? await import("beam-metrics") : {};
// Without this function the SDK does not load on Node 24.
util.isPrimitive ??= (value) => Object(value) !== value;
const { default: beam } = await import("apache-beam");
const { iterableSideInput, singletonSideInput, timestampParam, windowParam } =
  await import("apache-beam/transforms/pardo");
const { assignTimestamps, windowInto } = await import("apache-beam/transforms/window");
const { fixedWindows, globalWindows } = await import("apache-beam/transforms/windowings");
const { createRunner, finish } = await import("./launch.mjs");

const calls = Metrics?.counter("random", "calls");
const { withName } = beam;

// Beam serializes the steps, so they reach these through the global object.
let seen;
globalThis.emit = (line) => void seen.output.push(line);
let waiting = 0;
const later = (schedule, resolve) => (waiting++, schedule(() => (waiting--, resolve())));
globalThis.waits = {
  none: () => undefined,
  promise: () => Promise.resolve(),
  thenable: () => ({ then: (resolve) => later(setImmediate, resolve) }),
  tick: () => new Promise((resolve) => later(process.nextTick, resolve)),
  timer: () => new Promise((resolve) => later(setTimeout, resolve)),
};
const tasks = [];
/** Like p-queue, it runs a task as part of the async work of the task before it. */
globalThis.enqueue = (task) =>
  new Promise((resolve, reject) => {
    if (tasks.push(() => task().then(resolve, reject)) > 1) return;
    void (async () => {
      for (; tasks.length > 0; tasks.shift()) await tasks[0]();
    })();
  });
process.on("unhandledRejection", (error) => seen.unhandled.push(error.message));

/** Each takes the rows, the step's context, and a function that gives a step its name. */
const STEPS = {
  add: (rows, context, named) =>
    rows.map(
      named((row, c) => (c.calls?.inc(), { ...row, n: row.n + c.k })),
      context,
    ),
  filter: (rows, context, named) =>
    rows.flatMap(
      named((row, c) => (c.calls?.inc(), row.n % c.k === 0 ? [] : [row])),
      context,
    ),
  generator: (rows, context, named) =>
    rows.flatMap(
      named(function* (row, c) {
        for (let i = 0; i < row.n % c.k; i++) yield { ...row, n: row.n + i };
        c.calls?.inc();
      }),
      context,
    ),
  enlarge: (rows, context, named) =>
    rows.map(
      named((row, c) => (c.calls?.inc(), row.n % c.k ? row : { ...row, text: "x".repeat(1.1e6) })),
      context,
    ),
  fail: (rows, context, named) =>
    rows.map(
      named((row, c) => {
        if (row.n % (c.k * 5) === 0) throw new Error("The step failed.");
        return (c.calls?.inc(), row);
      }),
      context,
    ),
  fork: (rows, context, named) => {
    const added = STEPS.add(rows, context, named);
    return beam.P([rows, added]).apply(named(beam.flatten(), "Flatten"));
  },
  side: (rows, context, named, root) => {
    const side = singletonSideInput(root.apply(named(beam.create([context.k * 3]), "Side")));
    return rows.map(
      named((row, c) => (c.calls?.inc(), { ...row, n: row.n + c.side.lookup() })),
      { ...context, side },
    );
  },
  group: (rows, context, named) =>
    rows
      .map(
        named((row, c) => ({ ...row, key: row.n % c.k }), "Key"),
        context,
      )
      .apply(named(beam.groupBy("key"), "Group"))
      .map(
        named(({ value }, c) => {
          c.calls?.inc();
          return { n: [...value].reduce((sum, row) => sum + row.n + row.text.length, 0), text: "" };
        }),
        context,
      ),
  // Only the adapter can run these.
  mapAsync: (rows, context, named) =>
    rows.apply(
      named(
        mapAsync(
          async (row, c) => {
            await globalThis.waits[c.wait]();
            c.calls.inc();
            return { ...row, n: row.n + 1 };
          },
          { context, concurrency: context.k - 1 },
        ),
      ),
    ),
  iterable: (rows, context, named, root) => {
    const side = iterableSideInput(root.apply(named(beam.create([1, context.k]), "Side")));
    const add = async (row, c) => {
      await globalThis.waits[c.wait]();
      c.calls.inc();
      return { ...row, n: [...c.side.lookup(), ...c.side.lookup()].reduce((a, b) => a + b, row.n) };
    };
    return rows.apply(named(mapAsync(add, { context: { ...context, side } })));
  },
  windows: (rows, context, named) => {
    const readWindow = async (row, c) => {
      await globalThis.waits[c.wait]();
      c.calls.inc();
      return { ...row, n: Number(c.time.lookup()) / 1000, start: Number(c.window.lookup().start) };
    };
    const params = { ...context, time: timestampParam(), window: windowParam() };
    // A timestamp is a Long, and its class is not serialized.
    const stamp = (row, time) => time.multiply(0).add(row.n * 1000);
    return rows
      .apply(named(assignTimestamps(stamp), "Stamp"))
      .apply(named(windowInto(fixedWindows(10)), "Window"))
      .apply(named(mapAsync(readWindow, { context: params, concurrency: context.k })))
      .map(
        named(({ start, ...row }, c) => {
          const isKept =
            start === Number(c.window.lookup().start) && row.n * 1000 === Number(c.time.lookup());
          return { ...row, n: isKept ? row.n + start / 1000 : -1 };
        }, "Check"),
        params,
      )
      .apply(named(windowInto(globalWindows()), "Global"));
  },
  // From here on, an element may be a promise.
  async: (rows, context, named) =>
    rows.map(
      named(async (input, c) => {
        const row = await input;
        await globalThis.waits[c.wait]();
        c.calls?.inc();
        return Promise.resolve({ ...row, n: row.n * c.k });
      }),
      context,
    ),
  thenable: (rows, context, named) =>
    rows.map(
      named((input, c) => ({
        then: (resolve, reject) =>
          Promise.resolve(input)
            .then((row) => (c.calls.inc(), { ...row, n: row.n + c.k }))
            .then(resolve, reject),
      })),
      context,
    ),
  queue: (rows, context, named) =>
    rows.map(
      named(async (input, c) => {
        const row = await input;
        return globalThis.enqueue(
          async () => (await globalThis.waits[c.wait](), c.calls.inc(), row),
        );
      }),
      context,
    ),
  reject: (rows, context, named) =>
    rows.map(
      named(async (input, c) => {
        const row = await input;
        await globalThis.waits[c.wait]();
        c.calls?.inc();
        if (row.n % c.k === 0) throw new Error(`rejected ${row.n}`);
        return row;
      }),
      context,
    ),
  recover: (rows, context, named) =>
    rows.map(
      named((input, c) =>
        Promise.resolve(input)
          .catch(() => ({ n: c.k, text: "" }))
          .finally(() => c.calls?.inc()),
      ),
      context,
    ),
  twice: (rows, context, named) =>
    rows.flatMap(
      named((input, c) => (c.calls?.inc(), [input, input])),
      context,
    ),
  write: (rows, context, named) =>
    rows.flatMap(
      named((input, c) => {
        const written = (async () => {
          const row = await input;
          await globalThis.waits[c.wait]();
          c.calls?.inc();
          globalThis.emit(`${row.n} ${row.text.length}`);
        })();
        const emit = (error) => globalThis.emit(error.message);
        if (c.handler === "catch") return [written.catch(emit)];
        if (c.handler === "chain") return [written.then().catch(emit)];
        if (c.handler !== "await") return [written];
        const awaited = async () => {
          try {
            await written;
          } catch (error) {
            emit(error);
          }
        };
        return [awaited()];
      }),
      context,
    ),
};

async function outcome({ numbers, steps }) {
  seen = { output: [], unhandled: [] };
  let result;
  try {
    result = await createRunner().run((root) => {
      let rows = root.apply(beam.create(numbers.map((n) => ({ n, text: "" }))));
      for (const [index, { kind, ...context }] of steps.entries()) {
        const named = (step, prefix = "Step") => withName(`${prefix}${index}`, step);
        rows = STEPS[kind](rows, calls ? { ...context, calls } : context, named, root);
      }
    });
  } catch (error) {
    result = error;
  }
  // Only the adapter waits for the steps' promises, and only in a job that succeeds.
  do await new Promise(setImmediate);
  while ((!adapter || result instanceof Error) && waiting > 0);
  if (result instanceof Error) return { error: result.message };
  const done = { output: seen.output.toSorted(), unhandled: seen.unhandled.toSorted() };
  if (!adapter) return done;
  const results = await metricsOf(result);
  const rows = steps.map((_, index) => results.query({ step: `Step${index}`, name: "calls" }));
  return { ...done, calls: rows.map(([row]) => Number(row?.committed ?? 0)) };
}

const outcomes = [];
for (const pipeline of pipelines) outcomes.push(await outcome(pipeline));
finish(outcomes);
