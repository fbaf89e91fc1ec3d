// A job whose true totals are known, and the ways in which what we see of it can be wrong.
import fc from "fast-check";
import { writeMetrics } from "../../src/entries/formats.js";
import { formatMetrics } from "../../src/entries/report.js";
import { Aggregator, Urns, type JobInfo, type MonitoringInfo } from "../../src/index.js";
import { startJobServer } from "./job-server.js";
import { counters, distribution, runText, specText } from "./verdict.js";

const rarely = (max: number) => fc.oneof(fc.constant(0), fc.integer({ min: 1, max }));

const stage = fc.record({
  rows: fc.integer({ min: 1, max: 1000 }),
  failed_schema: rarely(20),
  failed_timeout: rarely(900),
  retries: rarely(9),
  latency_eu: fc.integer({ min: 1, max: 9000 }),
  latency_us: fc.integer({ min: 1, max: 9000 }),
});

type Stage = typeof stage extends fc.Arbitrary<infer Value> ? Value : never;
export type Job = Stage[];

export const jobs: fc.Arbitrary<Job> = fc.array(stage, { minLength: 2, maxLength: 3 });

/** As on a runner, a counter that never fired is not reported. */
function infosOf(job: Job): MonitoringInfo[] {
  return job.flatMap(({ latency_eu, latency_us, ...counts }, at) => {
    const labels = { PTRANSFORM: `Stage${at}` };
    const fired = Object.entries(counts).filter(([, value]) => value > 0);
    return [
      ...counters(Object.fromEntries(fired), labels),
      distribution("latency_eu", latency_eu, labels),
      distribution("latency_us", latency_us, labels),
    ];
  });
}

const METRICS = {
  rows: { type: "counter" },
  retries: { type: "counter" },
  failed: {
    type: "counter",
    name_template: "failed_{REASON}",
    labels: { REASON: ["schema", "timeout"] },
  },
  latency: {
    type: "distribution",
    name_template: "latency_{REGION}",
    labels: { REGION: ["eu", "us"] },
  },
};

const BASELINE_ROWS = 1000;

export const BASELINE = runText(counters({ rows: BASELINE_ROWS }), {
  id: "earlier",
  state: "DONE",
  endTime: "2026-01-04T02:00:00Z",
});

/** Expressions on both sides of each true total, and whether each holds for the job. */
export function claimsAbout(job: Job): Map<string, boolean> {
  const sum = (key: keyof Stage) => job.reduce((total, one) => total + one[key], 0);
  const latencies = job.flatMap((one) => [one.latency_eu, one.latency_us]);
  const [rows, failed] = [sum("rows"), sum("failed_schema") + sum("failed_timeout")];
  const totals = {
    rows,
    failed,
    retries: sum("retries"),
    "failed{REASON=timeout}": sum("failed_timeout"),
    "latency.count": latencies.length,
    "latency.max": Math.max(...latencies),
    "latency.min": Math.min(...latencies),
  };
  return new Map([
    ...Object.entries(totals).flatMap(([name, total]): [string, boolean][] => [
      [`${name} == ${total}`, true],
      [`${name} < ${total}`, false],
      [`${name} > ${total}`, false],
      [`${name} >= 1`, total >= 1],
    ]),
    ["failed <= 1% * rows", 100 * failed <= rows],
    ["rows >= 90% * baseline(rows)", 10 * rows >= 9 * BASELINE_ROWS],
  ]);
}

export function specFor(checks: Record<string, string>): string {
  return specText(METRICS, checks);
}

/** What we get to see of a job. */
export interface Evidence {
  files?: (string | Uint8Array)[];
  endpoint?: string;
  /** What truly became of the job. Default: DONE. */
  state?: JobInfo["state"];
  /** A second baseline. */
  baseline?: string;
}

const TONIGHT = { id: "tonight", state: "DONE", endTime: "2026-01-05T02:00:00Z" } as const;

const whole = (job: Job) => runText(infosOf(job), TONIGHT);

function relabelled(job: Job, change: (labels: MonitoringInfo["labels"]) => object): Evidence {
  const infos = infosOf(job).map((one) => ({
    ...one,
    labels: { ...one.labels, ...change(one.labels) },
  }));
  return { files: [runText(infos, TONIGHT)] };
}

const renamed = (job: Job, names: Record<string, string>) =>
  relabelled(job, ({ NAME }) => ({ NAME: names[NAME] ?? NAME }));

function stopped(job: Job, state: JobInfo["state"], stated: JobInfo = { state }): Evidence {
  return { files: [runText(infosOf(job.slice(0, -1)), { id: "tonight", ...stated })], state };
}

function saved(results: Aggregator): Evidence {
  results.job = TONIGHT;
  return { files: [formatMetrics(results, { format: "run" })] };
}

type Damages = Record<string, (job: Job) => Evidence | Promise<Evidence>>;

/** After these, the evidence still decides every check. */
export const HARMLESS: Damages = {
  "no damage": (job) => ({ files: [whole(job)] }),
  "a failed attempt"(job) {
    const results = new Aggregator();
    const lost = { ...job[0], failed_timeout: 7, retries: 1, latency_us: 99_999 };
    results.fail("first", infosOf([lost]));
    results.commit("second", infosOf(job));
    return saved(results);
  },
  // A runner gives no committed 0 for what only the failed attempt recorded.
  "a failed attempt in a runner's lists"(job) {
    const committed = infosOf(job);
    const attempted = [...committed, ...counters({ retries: 1, failed_timeout: 7 })];
    return { files: [writeMetrics({ job: TONIGHT, attempted, committed }, "json")] };
  },
  "a run that is given twice"(job) {
    const infos = infosOf(job);
    return { files: [whole(job), writeMetrics({ attempted: infos, committed: infos }, "binary")] };
  },
};

export const HARMFUL: Damages = {
  "a crash": (job) => stopped(job, "FAILED"),
  "an unfinished job": (job) => stopped(job, "RUNNING"),
  "a missing state": (job) => stopped(job, "FAILED", {}),
  "a filter"(job) {
    const results = new Aggregator({ allow: [Urns.USER_DISTRIBUTION_INT64] });
    results.add(infosOf(job));
    return saved(results);
  },
  "bare records that are given twice": (job) => ({
    files: [writeMetrics(infosOf(job), "jsonl"), writeMetrics(infosOf(job), "delimited")],
  }),
  "a renamed counter": (job) => renamed(job, { retries: "second_tries" }),
  "a value that a template does not list": (job) =>
    renamed(job, { failed_timeout: "failed_late", latency_us: "latency_asia" }),
  "another pipeline's run": (job) =>
    relabelled(job, ({ NAME }) => ({ NAMESPACE: "other", NAME: `their${NAME.length}${NAME[0]}` })),
  "a record that cannot be read"(job) {
    const [first, ...others] = infosOf(job);
    return { files: [runText([{ ...first, payload: Uint8Array.of(0x80) }, ...others], TONIGHT)] };
  },
  // Python's job service lists no attempted values, and gives some stages to its first caller only.
  async "a lost stage"(job) {
    const metrics = { attempted: [], committed: infosOf(job.slice(0, -1)) };
    return { endpoint: (await startJobServer({ getJobMetrics: () => ({ metrics }) })).endpoint };
  },
  "last night's file": (job) => ({ files: [whole(job)], baseline: whole(job), state: "FAILED" }),
};
