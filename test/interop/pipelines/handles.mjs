// Records handles/spec.yaml through the generated module whose path is the option `module`.
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import "beam-metrics/apache-beam";
import { finish, given, runWithoutFetching } from "./launch.mjs";

const { Specs } = await import(given.module);

const handles = {
  failed: Metrics.of(Specs.FAILED, { REASON: "schema" }),
  seen: Metrics.of(Specs.SEEN),
  bytes: Metrics.of(Specs.BYTES, { TABLE: "a;b" }),
  level: Metrics.of(Specs.LEVEL, { TABLE: "a;b" }),
  tags: Metrics.of(Specs.TAGS, { TABLE: "a;b" }),
  delay: Metrics.of(Specs.DELAY, { TABLE: "a;b" }),
  growth: Metrics.of(Specs.GROWTH),
  latency: Metrics.all(Specs).LATENCY,
  response: Metrics.of(Specs.RESPONSE),
  many: Metrics.of(Specs.MANY),
  long: Metrics.of(Specs.LONG, { "k:é": "😀".repeat(4083) }),
  plain: Metrics.of(Specs.PLAIN),
  rows: Metrics.of(Specs.ROWS, { TABLE: "users", REASON: "schema" }),
  text: Metrics.of(Specs.TEXT, { V: "" }),
  escaped: Metrics.of(Specs.ESCAPED, { "k:1": "v" }),
  marked: Metrics.of(Specs.MARKED),
  rowsRead: Metrics.of(Specs.ROWS_READ, { TABLE: "users" }),
  jobs: Metrics.of(Specs.JOBS),
  items: Metrics.of(Specs.ITEMS, { V: "x" }),
  depth: Metrics.of(Specs.DEPTH, { V: "x" }),
  files: Metrics.of(Specs.FILES, { V: "x" }),
  wait: Metrics.of(Specs.WAIT),
  size: Metrics.of(Specs.SIZE),
};

const record = {
  process: (x, h) => {
    h.failed.inc(x);
    h.failed.with({ REASON: "timeout", TABLE: `t${x % 2}` }).inc();
    h.seen.inc(3);
    h.seen.dec();
    h.bytes.update(x - 5);
    h.level.set(7);
    h.tags.add(`é${x % 2}`);
    h.delay.update(x / 10 - 1.2);
    h.growth.update(x - 1);
    h.latency.with({ REASON: "cold" }).update([-1, -0, 0.025, 0.026, 2e21][x % 5]);
    h.response.update(x * 2.5 - 10);
    if (x > 0) return;

    h.many.inc();
    for (let id = 0; id <= 2003; id++) h.many.with({ ID: String(id % 2003) }).inc();
    h.long.inc();
    h.long.with({ "k:é": `${"😀".repeat(4083)}x` }).inc(2);

    h.plain.inc(2);
    for (const n of [1, 2]) h.rows.inc(n);
    for (const V of ["a*b:c;d%3A@e", "a\n\t\x7fb", "😀 é/東京.,=", ""]) h.text.with({ V }).inc();
    h.escaped.inc();
    h.marked.inc();
    h.rowsRead.inc(5);
    h.jobs.inc(5);
    for (const n of [1, 5]) h.items.update(n);
    h.depth.set(4);
    for (const text of ["b", "a"]) h.files.add(text);
    for (const n of [0, 2, 8, 10, -1]) h.wait.update(n);
    for (const n of [0, 1, 4, 7, 256]) h.size.update(n);
  },
};

finish({
  jobId: await runWithoutFetching((root) => {
    root
      .apply(beam.create([...Array(40).keys()]))
      .apply(beam.withName("Record", beam.parDo(record, handles)));
  }),
});
