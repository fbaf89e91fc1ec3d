// Five map steps on Beam's direct runner, timed from launch to the job's totals.
import {
  beamSdk,
  expectTotal,
  requireInBeamProject,
  time,
  type Case,
  type Contender,
} from "./measure.js";

const STEPS = 5;

type Counters = "none" | "beam" | "ours";

/** `adapter` has the steps of `none`, and the adapter. */
type Setup = Counters | "adapter";

interface Context {
  n: { inc(): void; increment(): void };
  call(x: number): Promise<number>;
}

/** Beam serializes these, so they use nothing from outside. */
const SYNC_STEPS: Record<Counters, unknown> = {
  none: (x: number) => x + 1,
  beam: (x: number, { n }: Context) => (n.increment(), x + 1),
  ours: (x: number, { n }: Context) => (n.inc(), x + 1),
};

const ASYNC_STEPS: Record<Counters, unknown> = {
  none: async (x: Promise<number>) => (await x) + 1,
  beam: async (x: Promise<number>, { n }: Context) => (n.increment(), (await x) + 1),
  ours: async (x: Promise<number>, { n }: Context) => (n.inc(), (await x) + 1),
};

/** Each step calls a client, such as that of a database, which awaits ten times. */
const CLIENT_STEPS: Record<Counters, unknown> = {
  none: async (x: Promise<number>, { call }: Context) => await call(await x),
  beam: async (x: Promise<number>, { n, call }: Context) => (n.increment(), await call(await x)),
  ours: async (x: Promise<number>, { n, call }: Context) => (n.inc(), await call(await x)),
};

const call = async (x: number): Promise<number> => {
  for (let index = 0; index < 10; index++) await null;
  return x + 1;
};

function* count(_: unknown, { elements }: { elements: number }): Generator<number> {
  for (let index = 0; index < elements; index++) yield index;
}

function contextOf(setup: Setup): object {
  if (setup === "none") return {};
  if (setup === "beam") return { n: beamSdk("transforms/pardo").counter("n") };
  requireInBeamProject("beam-metrics/apache-beam");
  if (setup === "adapter") return {};
  return { n: requireInBeamProject("beam-metrics").Metrics.counter("bench", "n") };
}

function pipeline(setup: Setup, steps: Record<Counters, unknown>, elements: number): Contender {
  const counters = setup === "adapter" ? "none" : setup;
  return async () => {
    // The SDK logs each bundle to standard output, which carries the result.
    console.debug = (): void => {};
    const beam = beamSdk("index");
    const context = { ...contextOf(setup), ...(steps === CLIENT_STEPS && { call }) };
    const { ns } = await time(elements * STEPS, async () => {
      const result = await beam.createRunner({ runner: "direct" }).run((root) => {
        let numbers = root
          .apply(beam.impulse())
          .flatMap(beam.withName("Count", count), { elements });
        for (let step = 0; step < STEPS; step++)
          numbers = numbers.map(beam.withName(`Step${step}`, steps[counters]), context);
      });
      expectTotal((await result.counters()).n ?? 0, counters === "none" ? 0 : elements * STEPS);
      // Without the adapter, nothing waits for the promises of async steps.
      await new Promise(setImmediate);
    });
    return ns;
  };
}

/** Beam's SDK tracks every promise itself before Node 24, so the targets are for that version on. */
function fromNode24(target: number): number {
  return parseInt(process.versions.node) >= 24 ? target : Infinity;
}

function awaitAfter(earlier: Contender): Contender {
  const awaits = 200_000;
  return async () => {
    await earlier();
    const { ns } = await time(awaits, async () => {
      for (let index = 0; index < awaits; index++) await null;
    });
    return ns;
  };
}

/** The ratio to this is the cost of the counter alone. */
function adapterAlone(
  steps: Record<Counters, unknown>,
  elements: number,
): NonNullable<Case["peers"]>[number] {
  const measure = pipeline("adapter", steps, elements);
  return { name: "the adapter with no counter", measure, atMost: Infinity };
}

function asyncCase(steps: Record<Counters, unknown>, atMost: number): Omit<Case, "title"> {
  const elements = 5_000;
  return {
    unit: "ns",
    ours: pipeline("ours", steps, elements),
    peers: [
      {
        name: "no adapter, no metrics",
        measure: pipeline("none", steps, elements),
        atMost: Infinity,
      },
      { name: "Beam's counters", measure: pipeline("beam", steps, elements), atMost },
      adapterAlone(steps, elements),
    ],
  };
}

export const pipelineCases: Case[] = [
  {
    title: "pipeline of five steps with a counter each, per element and step",
    unit: "ns",
    ours: pipeline("ours", SYNC_STEPS, 100_000),
    peers: [
      {
        name: "no adapter, no metrics",
        measure: pipeline("none", SYNC_STEPS, 100_000),
        atMost: 0.75,
      },
      { name: "Beam's counters", measure: pipeline("beam", SYNC_STEPS, 100_000), target: 2 },
      adapterAlone(SYNC_STEPS, 100_000),
    ],
  },
  { title: "the same pipeline with async steps", ...asyncCase(ASYNC_STEPS, 1) },
  {
    title: "the same pipeline, with a client that awaits ten times in each of the async steps",
    ...asyncCase(CLIENT_STEPS, Math.min(fromNode24(1.1), 1.4)),
  },
  {
    title: "an await after a pipeline has ended",
    unit: "ns",
    ours: awaitAfter(pipeline("ours", ASYNC_STEPS, 10)),
    peers: [
      { name: "no pipeline", measure: awaitAfter(() => 0), atMost: fromNode24(1.1) },
      {
        name: "Beam's counters",
        measure: awaitAfter(pipeline("beam", ASYNC_STEPS, 10)),
        atMost: 1.1,
      },
    ],
  },
];
