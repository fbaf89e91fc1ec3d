import { deepStrictEqual } from "node:assert";
import { createRequire } from "node:module";
import { join } from "node:path";

/** Takes one measurement, in a process of its own. Lower is better. */
export type Contender = () => number | Promise<number>;

export interface Case {
  title: string;
  unit: string;
  ours: Contender;
  /** What ours has to stay under, in its unit. */
  under?: number;
  /** For a case that is too slow for the usual number of rounds. */
  rounds?: number;
  /** `target` is how many times ours has to fit into the peer, and `atMost` the reverse. */
  peers?: { name: string; measure: Contender; target?: number; atMost?: number }[];
}

const WARM_UP_SAMPLES = 3;
const SAMPLES = 7;

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1]!;
}

/** Median nanoseconds for each operation, and how many times `run` was called in all. */
export async function time(
  operations: number,
  run: () => unknown,
): Promise<{ ns: number; runs: number }> {
  const samples: number[] = [];
  for (let i = 0; i < WARM_UP_SAMPLES + SAMPLES; i++) {
    const start = performance.now();
    await run();
    samples.push(((performance.now() - start) * 1e6) / operations);
  }
  return { ns: median(samples.slice(WARM_UP_SAMPLES)), runs: samples.length };
}

/** A total that is wrong means that the work was skipped, and its time means nothing. */
export function expectTotal(actual: unknown, expected: number): void {
  deepStrictEqual(Number(actual), expected);
}

export function sum(values: Iterable<unknown>): number {
  return [...values].reduce<number>((total, value) => total + Number(value), 0);
}

/** Heap and typed-array bytes in use, after a full collection. */
export function liveBytes(): number {
  for (let i = 0; i < 3; i++) gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

export interface BeamCollection {
  apply(transform: object): BeamCollection;
  map(fn: unknown, context: object): BeamCollection;
  flatMap(fn: unknown, context: object): BeamCollection;
}

export interface BeamResult {
  counters(): Promise<Record<string, number>>;
}

/** Loads a package as a program in the project that has Beam's SDK would. */
export const requireInBeamProject: NodeJS.Require = createRequire(
  join(process.cwd(), "test/interop/.cache/node/"),
);

/** The parts of Beam's TypeScript SDK that are measured. It is not a dependency, so it has no types here. */
export interface BeamSdk {
  "worker/metrics": {
    MetricsContainer: new () => { monitoringData(ids: object): Map<string, Uint8Array> };
    MetricsShortIdCache: new () => { asMonitoringInfo(id: string, payload: Uint8Array): object };
    aggregateMetrics(infos: object[], urn: string): Map<string, number | { sum: number }>;
  };
  "worker/pardo_context": {
    ParamProviderImpl: new (...args: unknown[]) => {
      augmentContext(
        context: object,
      ): Record<string, { update(n: number): void; increment(n: number): void }>;
    };
  };
  index: {
    createRunner(options: object): {
      run(pipeline: (root: BeamCollection) => void): Promise<BeamResult>;
    };
    impulse(): object;
    groupBy(field: string): object;
    withName<F>(name: string, fn: F): F;
  };
  "transforms/pardo": Record<"counter" | "distribution", (name: string) => object>;
  "proto/metrics": {
    MonitoringInfo: { fromBinary(bytes: Uint8Array): object; create<T>(fields: T): T };
  };
  "coders/standard_coders": {
    VarIntCoder: new () => {
      encode(value: number, writer: object, context: string): void;
      decode(reader: object, context: string): number;
    };
  };
}

export function beamSdk<Module extends keyof BeamSdk>(module: Module): BeamSdk[Module] {
  const root = requireInBeamProject("apache-beam");
  return module === "index" ? root : requireInBeamProject(`apache-beam/${module}`);
}
