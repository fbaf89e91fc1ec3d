// The whole command, from the start of its process, on a saved run.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import {
  createMonitoringInfo,
  Urns,
  validateMonitoringInfo,
  type MonitoringInfo,
} from "beam-metrics";
import { writeMetrics } from "beam-metrics/formats";
import { parseSpecs } from "beam-metrics/spec";
import { expectTotal, type Case } from "./measure.js";

function counter(NAME: string, value: number, labels: Record<string, string> = {}): MonitoringInfo {
  const all = { PTRANSFORM: "Load", NAMESPACE: "etl", NAME, ...labels };
  return createMonitoringInfo(Urns.USER_SUM_INT64, value, all);
}

function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}

interface Measured {
  /** The processor time of all threads, which other work on the machine changes little. */
  seconds: number;
  peakMegabytes: number;
  output: string;
}

const REPORT_USAGE =
  'data:text/javascript,process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())))';

/** Runs a command with this spec, in a folder that has these files. */
function commandOn(files: Record<string, Uint8Array>, spec: string, args: string[]): Measured {
  const cwd = mkdtempSync(join(tmpdir(), "beam-metrics-bench-"));
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
    writeFileSync(join(cwd, "metrics.yaml"), `namespace: etl\n${spec}`);
    const program = ["--import", REPORT_USAGE, resolve("dist/cli/bin.js")];
    const all = [...program, ...args, "--spec=metrics.yaml"];
    const options = { cwd, encoding: "utf8", maxBuffer: 1 << 28 } as const;
    const { stdout: output, stderr } = spawnSync(process.execPath, all, options);
    const usage: NodeJS.ResourceUsage = JSON.parse(stderr.trimEnd().split("\n").at(-1)!);
    const seconds = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
    return { seconds, peakMegabytes: (usage.maxRSS * 1024) / 1e6, output };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** The seconds that a command takes on these records of a job that succeeded, and what it prints. */
function command(infos: MonitoringInfo[], spec: string, args: string[]): [number, string] {
  const files = { "run.json": Buffer.from(writeMetrics(infos, "jsonl")) };
  const { seconds, output } = commandOn(files, spec, [...args, "run.json", "--state=DONE"]);
  return [seconds, output];
}

function runFile(
  id: string,
  committed: MonitoringInfo[],
  attempted: MonitoringInfo[] = [],
): Buffer {
  return Buffer.from(writeMetrics({ job: { id, state: "DONE" }, attempted, committed }, "json"));
}

const ROWS_BY_TABLE = "metrics:\n  rows: { type: counter, labels: { TABLE: {} } }\n";

function expectations(count: number): number {
  const infos = times(20_000, (index) => counter("rows", index, { TABLE: `t${index}` }));
  const flags = times(count, (index) => `--expect=etl.rows{TABLE=t${index}} == ${index}`);
  const [seconds, output] = command(infos, ROWS_BY_TABLE, ["validate", ...flags]);
  expectTotal(output.match(/^passed/gm)?.length, count);
  return seconds;
}

function forEachTable(key: string): number {
  const infos = times(2_000, (index) => counter("rows", index, { TABLE: `t${index}` }));
  const check = `checks:\n  enough: { expect: rows >= 1000000000, ${key} }\n`;
  const [seconds, output] = command(infos, ROWS_BY_TABLE + check, ["validate"]);
  expectTotal(output.match(/failed-check/g)?.length, 1);
  return seconds;
}

/** Half of the templates differ only at their end, and half only between two placeholders. */
function templates(count: number): number {
  const spell = (kind: number, table: string, shard: string): string =>
    kind % 2 === 0 ? `rows_${table}-${shard}_k${kind}` : `${table}_k${kind}_${shard}`;
  const infos = times(100_000, (index) => counter(spell(index % count, `t${index}`, "s"), 1));
  const entries = times(count, (kind) => {
    const template = spell(kind, "{TABLE}", "{SHARD}");
    return `  m${kind}: { type: counter, name_template: "${template}", labels: { TABLE: {}, SHARD: {} } }\n`;
  });
  const args = ["validate", `--expect=etl.m0 + etl.m1 == ${200_000 / count}`];
  const [seconds, output] = command(infos, `metrics:\n${entries.join("")}`, args);
  expectTotal(output.match(/^passed/gm)?.length, 1);
  return seconds;
}

/** The milliseconds to decide a name that almost fits five open placeholders in many ways. */
function separators(count: number): number {
  const labels = "{ A: {}, B: {}, C: {}, D: {}, E: {} }";
  const entry = `m: { type: counter, name_template: "{A}_{B}_{C}_{D}_{E}_x", labels: ${labels} }`;
  const specs = parseSpecs(`namespace: etl\nmetrics: { ${entry} }`);
  const info = counter(`${"_".repeat(count)}x_`, 1);
  const start = performance.now();
  const findings = times(100, () => validateMonitoringInfo(info, { specs })).flat();
  expectTotal(findings.filter(({ code }) => code === "undeclared-metric").length, 100);
  return (performance.now() - start) / 100;
}

const NIGHTS = times(31, (night) => `night-${night}.json`);

/** Each run has 5,000 series, of 20 tables in 250 steps. In night N, each series counts 1,000 + N. */
function onNights(spec: string, args: string[]): Measured {
  const series = (night: number): MonitoringInfo[] =>
    times(5_000, (index) => {
      const labels = { TABLE: `t${index % 20}`, PTRANSFORM: `Load${Math.floor(index / 20)}` };
      return counter("rows", 1_000 + night, labels);
    });
  const files = NIGHTS.map((name, night) => [name, runFile(name, series(night))]);
  return commandOn(Object.fromEntries(files), ROWS_BY_TABLE + spec, args);
}

function withBaselines(checks: string[]): number {
  const spec = `checks:\n${checks.map((check, at) => `  c${at}: ${check}\n`).join("")}`;
  const baselines = NIGHTS.slice(1).map((name) => `--baseline=${name}`);
  const { seconds, output } = onNights(spec, ["validate", NIGHTS[0]!, ...baselines]);
  expectTotal(output.match(/^passed/gm)?.length, checks.length);
  return seconds;
}

function addingNights(): number {
  const { seconds, output } = onNights("", ["show", ...NIGHTS, "--total", "--format=json"]);
  expectTotal(JSON.parse(output)[0].committed, 5_000 * 31 * 1_015);
  return seconds;
}

/** The undeclared counters are in another namespace, so each absent one is cleared against them all. */
function absentCounters(scale: number): number {
  const others = times(5_000 * scale, (index) => counter(`other${index}`, 1, { NAMESPACE: "lib" }));
  const names = times(300 * scale, (index) => `absent${index}`);
  const metrics = ["rows", ...names].map((name) => `  ${name}: { type: counter }\n`);
  const checks = names.map((name) => `  no_${name}: ${name} == 0\n`);
  const spec = `metrics:\n${metrics.join("")}checks:\n${checks.join("")}`;
  const [seconds, output] = command([counter("rows", 1), ...others], spec, ["validate"]);
  expectTotal(output.match(/^passed/gm)?.length, names.length);
  return seconds;
}

const ROWS = "metrics:\n  rows: { type: counter }\n";

function forEachStep(steps: number): number {
  const infos = times(steps, (index) => counter("rows", index, { PTRANSFORM: `Load/s${index}` }));
  const check = "checks:\n  busy: { expect: rows >= 10, for_each: PTRANSFORM }\n";
  const [seconds, output] = command(infos, ROWS + check, ["validate"]);
  expectTotal(/fails for 10 of ([\d,]+)/.exec(output)?.[1]?.replaceAll(",", ""), steps);
  return seconds;
}

/** The file has 700,000 records on each side, which is about 355 MB. */
function peakMegabytes(series: number): number {
  const infos = times(700_000, (index) =>
    counter("rows", 1, { PTRANSFORM: `Load/Partition${index % series}/Write` }),
  );
  const args = ["validate", "run.json", "--expect=rows == 700000"];
  const measured = commandOn({ "run.json": runFile("large", infos, infos) }, ROWS, args);
  expectTotal(measured.output.match(/^passed/gm)?.length, 1);
  return measured.peakMegabytes;
}

export const checkingCases: Case[] = [
  {
    title: "validate with 1,000 expectations, each on one of 20,000 series",
    unit: "s",
    ours: () => expectations(1_000),
    peers: [{ name: "with one:", measure: () => expectations(1), atMost: 3 }],
  },
  {
    title: "validate with a for_each check that fails for 2,000 values",
    unit: "s",
    ours: () => forEachTable("for_each: TABLE"),
    peers: [{ name: "without for_each:", measure: () => forEachTable(""), atMost: 3 }],
  },
  {
    title: "validate 100,000 series with 1,000 name templates",
    unit: "s",
    ours: () => templates(1_000),
    peers: [{ name: "with 10:", measure: () => templates(10), atMost: 3 }],
  },
  {
    title: "validate with 30 baselines of 5,000 series",
    unit: "s",
    ours: () =>
      withBaselines([
        "rows >= 90% * baseline_max(rows)",
        "{ expect: rows >= 90% * baseline_median(rows), for_each: TABLE }",
      ]),
    peers: [
      { name: "only reading them:", measure: () => withBaselines(["rows > 0"]), atMost: 1.2 },
      { name: "show of the 31 runs:", measure: addingNights, atMost: 1.2 },
    ],
  },
  {
    title: "validate 3,000 absent counters beside 50,000 undeclared ones",
    unit: "s",
    ours: () => absentCounters(10),
    peers: [{ name: "300 beside 5,000:", measure: () => absentCounters(1), atMost: 10 }],
  },
  {
    title: "validate with for_each: PTRANSFORM on 80,000 steps",
    unit: "s",
    ours: () => forEachStep(80_000),
    peers: [{ name: "8,000 steps:", measure: () => forEachStep(8_000), atMost: 10 }],
  },
  {
    title: "peak memory to validate a large run file with 1,000 series",
    unit: "MB",
    ours: () => peakMegabytes(1_000),
  },
  {
    title: "peak memory to validate a large run file with 700,000 series",
    unit: "MB",
    ours: () => peakMegabytes(700_000),
  },
  {
    title: "A name of 8,000 separators against five open placeholders",
    unit: "ms",
    ours: () => separators(8_000),
    peers: [{ name: "800 separators:", measure: () => separators(800), atMost: 15 }],
  },
];
