// The output of `generate --handles`, in each language's own compiler and in pipelines on Prism.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { decodeValue } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { exec, output } from "../support/process.js";
import { ACME, HOSTILE, HOSTILE_USER_METRICS } from "../support/specs.js";
import { tempFolder } from "../support/temp.js";
import { keywordSpec } from "./handles/hostile.js";
import { startPrometheus } from "./handles/prometheus.js";
import {
  encodedMetrics,
  go,
  goProject,
  handles,
  JAVA_SDK,
  javac,
  mypy,
  read,
} from "./handles/support.js";
import {
  INTEROP,
  JAVA_CLASSPATH,
  JAVA_PORTABLE_RUNNER,
  NODE_PROJECT,
  PYTHON,
} from "./support/peers.js";
import { runPipeline } from "./support/pipelines.js";
import { java, JOB_SERVERS, serviceForTest } from "./support/services.js";

const SPEC_FILE = join(INTEROP, "handles/spec.yaml");
const SPEC = read("handles/spec.yaml");
const CLEAN = { code: 0, stdout: "", stderr: "" };
const timeout = 200_000;

const PIPELINES = {
  async TypeScript(jobEndpoint, metrics_otlp_endpoint) {
    const module = join(NODE_PROJECT, "handles.generated.mjs");
    writeFileSync(module, transformSync(handles(SPEC, "ts"), { loader: "ts" }).code);
    await runPipeline("handles.mjs", { jobEndpoint, module, metrics_otlp_endpoint });
  },
  async Python(endpoint) {
    const cwd = tempFolder({
      "handles.py": handles(SPEC, "python"),
      "record.py": read("handles/record.py"),
    });
    await output(PYTHON, ["record.py", endpoint], { cwd, timeout });
  },
  async Java(endpoint) {
    const cwd = tempFolder({
      "Handles.java": handles(SPEC, "java", { className: "Handles" }),
      "RecordJob.java": read("handles/RecordJob.java"),
    });
    expect(await javac(cwd, JAVA_CLASSPATH, "-encoding", "UTF-8", "RecordJob.java")).toEqual(CLEAN);
    const [command, ...args] = java(cwd, "RecordJob").map((arg) =>
      arg === JAVA_CLASSPATH ? `${arg}:${JAVA_PORTABLE_RUNNER}:.` : arg,
    );
    const options = [
      "--runner=PortableRunner",
      `--jobEndpoint=${endpoint}`,
      "--defaultEnvironmentType=LOOPBACK",
      "--filesToStage=RecordJob.class",
    ];
    await output(command, [...args, ...options], { cwd, timeout });
  },
  async Go(endpoint) {
    const cwd = goProject({
      "handles/handles.go": handles(SPEC, "go", { packageName: "handles" }),
      "record.go": read("handles/record.go"),
    });
    expect(await go(cwd, "build", "-o", "record", ".")).toEqual(CLEAN);
    const options = [`--endpoint=${endpoint}`, "--environment_type=LOOPBACK"];
    await output(join(cwd, "record"), options, { cwd, timeout });
  },
};

const VECTORS = JSON.parse(read("../fixtures/portable-1/vectors.json")).filter(({ type }) =>
  /^(sum_int64|distribution_int64|latest_int64|histogram_int64|set_string)$/.test(type),
);

/** The vectors count outliers together, which readers accept. Writers count them by side. */
const SIDES = { wait: { below: "1", above: "1" }, size: { above: "1" } };
const bySide = (part) =>
  part.name.endsWith("part=outliers;")
    ? Object.entries(SIDES[part.name.split("*")[0]]).map(([side, value]) => ({
        ...part,
        name: part.name.replace("outliers", side),
        value,
      }))
    : part;

/** A value as the vectors spell it. A gauge loses its time, which differs between runs. */
function plain(value) {
  const text = JSON.stringify(value?.timestampMs === undefined ? value : value.value, (_, part) =>
    typeof part === "bigint" ? String(part) : part,
  );
  return JSON.parse(text);
}

const byName = (parts) =>
  Object.fromEntries(
    parts.map(({ kind, namespace, name, value }) => [`${kind} ${namespace} ${name}`, value]),
  );

/** The buckets that are not empty, counted from each sample's index by Beam's definition. */
function histogram(indexes: number[], length: number) {
  const counts = Array.from({ length }, (_, at) => indexes.filter((index) => index === at).length);
  return { count: String(indexes.length), counts: counts.map(String) };
}

const XS = [...Array(40).keys()];

/** What the programs record outside the vectors, by metric and labels. */
const EXPECTED = {
  "failed REASON=schema": "780",
  "failed REASON=timeout TABLE=t0": "20",
  "failed REASON=timeout TABLE=t1": "20",
  seen: "80",
  "bytes TABLE=a;b": { count: "40", sum: "580", min: "-5", max: "34" },
  "level TABLE=a;b": "7",
  "tags TABLE=a;b": ["é0", "é1"],
  "shop:metric:delay:v1 TABLE=a;b": histogram(
    XS.map((x) => Math.floor((x / 10 - 1.2 + 1) / 0.1)),
    30,
  ),
  growth: histogram(
    XS.map((x) => (x === 1 ? 0 : Math.floor(4 * Math.log2(x - 1)))),
    20,
  ),
  // A sample that equals a bound is in that bound's bucket.
  "latency REASON=cold": { count: "40", counts: ["8", "8", "8", "8", "8"], sum: 1.6e22 },
  response: { count: "40", counts: ["5", "10", "10", "15", "0"], sum: 2.5 * 780 - 400 },
  // The series without labels does not count towards the limit, and a known label set still counts.
  many: "1",
  ...Object.fromEntries(
    Array.from({ length: 2_000 }, (_, id) => [`many ID=${id}`, id ? "1" : "2"]),
  ),
  "many OVERFLOW=true": "3",
  // With their keys, the namespace, the name and this label have exactly 8,192 UTF-16 code units.
  [`long k:é=${"😀".repeat(4_083)}`]: "1",
  "long OVERFLOW=true k:é=(overflow)": "2",
};

/** Each SDK names its steps in its own way, so the step is left out. */
function rowName({ urn, labels }) {
  const pairs = Object.entries(labels)
    .filter(([key]) => !["PTRANSFORM", "NAMESPACE", "NAME"].includes(key))
    .map((label) => label.join("="));
  return [labels.NAME ?? urn, ...pairs.sort()].join(" ");
}

/** Runs a pipeline, and expects the mean and p95 of its histogram in Prometheus, however they get there. */
async function runMonitored(sdk, runner) {
  const { endpoint } = await serviceForTest(JOB_SERVERS[runner]);
  const prometheus = await startPrometheus();
  await PIPELINES[sdk](endpoint, prometheus.otlpUrl);
  await prometheus.receive(endpoint, SPEC_FILE, { workersExport: sdk === "TypeScript" });
  const expected = {
    "sum by (job) (shop_response_sum) / sum by (job) (shop_response_count)": 2.5 * 19.5 - 10,
    // The 38th of 40 samples is the 13th of the 15 in the bucket from 50 to 100.
    "histogram_quantile(0.95, sum by (job, le) (shop_response_bucket))": 50 + (50 * 13) / 15,
  };
  for (const [query, number] of Object.entries(expected)) {
    const value = expect.closeTo(number, 9);
    await expect
      .poll(() => prometheus.byJob(query), { timeout: 30_000, message: query })
      .toEqual({ serve: value, pushgateway: value, "beam-worker": value });
  }
  return endpoint;
}

test("a TypeScript pipeline on Flink gives Prometheus a histogram's mean and p95", async () => {
  await runMonitored("TypeScript", "flink");
});

test.each(Object.keys(PIPELINES))(
  "a %s pipeline records the expected rows and the vectors' names, and gives Prometheus a histogram's mean and p95",
  async (sdk) => {
    const endpoint = await runMonitored(sdk, "prism");
    const input = ["--job-endpoint", endpoint, "--spec", SPEC_FILE];

    const shown = await cli(["show", ...input, "--format", "json"]);
    const rows = JSON.parse(shown.stdout)
      .filter(({ urn, labels }) => /^(shop|limits)\b/.test(labels.NAMESPACE ?? urn))
      .map((row) => [rowName(row), plain(row.committed)]);
    const expected = Object.entries(EXPECTED).filter(
      ([name]) => sdk !== "Go" || !name.startsWith("tags"),
    );
    expect(rows).toHaveLength(expected.length);
    expect(Object.fromEntries(rows)).toMatchObject(Object.fromEntries(expected));

    const committed = await encodedMetrics(endpoint);
    const parts = committed
      .filter(({ labels }) => /^(orders|acme)\b/.test(labels.NAMESPACE))
      .map((info) => ({
        kind: info.type.split(":")[2],
        namespace: info.labels.NAMESPACE,
        name: info.labels.NAME,
        value: plain(decodeValue(info)),
      }));
    const vectors = VECTORS.filter(({ type }) => sdk !== "Go" || type !== "set_string");
    expect(byName(parts)).toEqual(
      byName(vectors.flatMap((vector) => vector.parts.flatMap(bySide))),
    );

    // Prism's attempted values come from progress reports, and may have parts missing.
    const stdin = JSON.stringify(
      committed.map(({ urn, type, labels, payload }) => ({
        urn,
        type,
        labels,
        payload: Buffer.from(payload).toString("base64"),
      })),
    );
    const validated = await cli(["validate", "-", "--spec", SPEC_FILE, "--strict"], { stdin });
    expect(validated.code, validated.stdout + validated.stderr).toBe(0);
  },
);

describe("the generated code", () => {
  const specs = [
    SPEC,
    ACME,
    HOSTILE,
    HOSTILE_USER_METRICS,
    keywordSpec(false),
    keywordSpec(true),
    "metrics: {}",
  ];
  const files = (name, text) =>
    Object.fromEntries(specs.map((spec, at) => [name(at), text(spec, at)]));
  /** The numbers of the lines that a tool reports for a file. */
  const reportedLines = ({ stdout, stderr }, file) => [
    ...new Set(
      [...(stdout + stderr).matchAll(new RegExp(`${file}:(\\d+):`, "g"))].map(([, line]) =>
        Number(line),
      ),
    ),
  ];

  test("passes mypy --strict and loads, and wrong labels do not pass", async () => {
    const modules = files(
      (at) => `m${at}.py`,
      (spec) => handles(spec, "python"),
    );
    const calls = [
      'reason="schema", table=None',
      "",
      'reason="quota"',
      'reason="schema", other="x"',
    ];
    const cwd = tempFolder({
      ...modules,
      "calls.py": ["import m0", ...calls.map((call) => `m0.failed(${call}).inc()`)].join("\n"),
    });
    const checked = await mypy(cwd, ...Object.keys(modules));
    expect(checked.code, checked.stdout + checked.stderr).toBe(0);
    expect(reportedLines(await mypy(cwd, "calls.py"), "calls.py")).toEqual([3, 4, 5]);
    const load = `import ${specs.map((_, at) => `m${at}`).join(", ")}; m0.long(k_ue9="\\ud800").inc()`;
    await output(PYTHON, ["-W", "error:invalid escape", "-c", load], { cwd });
  });

  test("passes javac -Xlint:all -Werror, and wrong labels do not compile", async () => {
    const classes = files(
      (at) => `m${at}/Handles.java`,
      (spec, at) => handles(spec, "java", { className: "Handles", packageName: `m${at}` }),
    );
    const calls = ["m0.Handles.Reason.SCHEMA, null", "", '"quota"', "m0.Handles.Reason.QUOTA"];
    const cwd = tempFolder({
      ...classes,
      "Calls.java": [
        "class Calls { void f() {",
        ...calls.map((call) => `m0.Handles.failed(${call}).inc();`),
        "}}",
      ].join("\n"),
    });
    expect(
      await javac(
        cwd,
        JAVA_SDK,
        // The manifest of Beam's jar names jars that are absent, which is all that `path` checks.
        "-Xlint:all,-path",
        "-Werror",
        "-encoding",
        "US-ASCII",
        ...Object.keys(classes),
      ),
    ).toEqual(CLEAN);
    expect(reportedLines(await javac(cwd, JAVA_SDK, "Calls.java"), "Calls.java")).toEqual([
      3, 4, 5,
    ]);
  });

  test("passes go vet and gofmt, and wrong labels do not compile", async () => {
    const packages = files(
      (at) => `good/m${at}/handles.go`,
      (spec) => handles(spec, "go"),
    );
    const calls = ["m.ReasonSchema", "", '"quota"', 'm.Reason{"quota"}'];
    const cwd = goProject({
      ...packages,
      "calls/calls.go": [
        'package calls; import m "beam-metrics/interop/good/m0"',
        ...calls.map((call) => `var _ = m.Failed(${call})`),
      ].join("\n"),
    });
    expect(await exec("gofmt", ["-l", "good"], { cwd })).toEqual(CLEAN);
    expect(await go(cwd, "vet", "./good/...")).toEqual(CLEAN);
    expect(reportedLines(await go(cwd, "build", "./calls"), "calls.go")).toEqual([3, 4, 5]);
  });
});
