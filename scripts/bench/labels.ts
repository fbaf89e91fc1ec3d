// Updates whose labels vary, and are given with each one.
import { Bundle, decodeValue, Metrics, onFinding, Types } from "beam-metrics";
import { expectTotal, sum, time, type Case, type Contender } from "./measure.js";

const UPDATES = 2 ** 18;
const TABLES = Array.from({ length: 16 }, (_, index) => `table_${index}`);
const STATUSES = ["ok", "not_found", "unavailable"];

const SPEC = {
  name: "ROWS",
  urn: "bench:metric:rows:v1",
  type: Types.SUM_INT64,
  requiredLabels: ["PTRANSFORM", "TABLE", "STATUS"],
  expectedLabels: [],
  annotations: {},
} as const;

function loop(update: (TABLE: string, STATUS: string) => void): () => void {
  return () => {
    for (let i = 0; i < UPDATES; i++) update(TABLES[i & 15]!, STATUSES[i % 3]!);
  };
}

function ours(prepare: () => (TABLE: string, STATUS: string) => void): Contender {
  return async () => {
    const [bundle, run] = [new Bundle(), loop(prepare())];
    const { ns, runs } = await time(UPDATES, () => bundle.runSync("step", run));
    expectTotal(sum(bundle.monitoringInfos().map(decodeValue)), UPDATES * runs);
    return ns;
  };
}

async function prom(): Promise<number> {
  const client = await import("prom-client");
  const counter = new client.Counter({
    name: "rows",
    help: "rows",
    labelNames: ["TABLE", "STATUS"],
  });
  const { ns, runs } = await time(
    UPDATES,
    loop((TABLE, STATUS) => counter.inc({ TABLE, STATUS })),
  );
  expectTotal(sum((await counter.get()).values.map(({ value }) => value)), UPDATES * runs);
  return ns;
}

/** Updates by id. The default limit `labelSets` has room for 2,000 of them. */
function byId(count: number): Contender {
  return ours(() => {
    const rows = Metrics.counter("bench", "rows");
    onFinding(() => {});
    const ids = Array.from({ length: count }, (_, index) => `user_${index}`);
    let next = 0;
    return () => rows.with({ ID: ids[next++ % count]!, STATUS: "ok" }).inc();
  });
}

const throughOf = ours(() => (TABLE, STATUS) => Metrics.of(SPEC, { TABLE, STATUS }).inc());

export const labelCases: Case[] = [
  {
    title: "with two varying labels, then inc",
    unit: "ns",
    ours: ours(() => {
      const rows = Metrics.counter("bench", "rows");
      return (TABLE, STATUS) => rows.with({ TABLE, STATUS }).inc();
    }),
    peers: [{ name: "prom-client", measure: prom, target: 3 }],
  },
  {
    title: "with two labels past the limit on label sets, then inc",
    unit: "ns",
    ours: byId(UPDATES),
    peers: [{ name: "within the limit", measure: byId(2_000), atMost: 5 }],
  },
  {
    title: "Metrics.of with two varying labels, then inc",
    unit: "ns",
    ours: throughOf,
    peers: [{ name: "prom-client", measure: prom, target: 3 }],
  },
  {
    title: "Metrics.all with two varying labels, then inc",
    unit: "ns",
    ours: ours(() => {
      const metrics = Metrics.all({ ROWS: SPEC });
      return (TABLE, STATUS) => metrics.ROWS.with({ TABLE, STATUS }).inc();
    }),
    peers: [{ name: "Metrics.of", measure: throughOf, atMost: 1.1 }],
  },
];
