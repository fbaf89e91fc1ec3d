// The generated Python `Results`, under pytest and on each of Python's local runners.
import { readFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { expect, test } from "vitest";
import { CASES } from "../clients/cases.js";
import { cli } from "../support/cli.js";
import { output } from "../support/process.js";
import { tempFolder } from "../support/temp.js";
import { handles, read } from "./handles/support.js";
import { pythonJob, TRUE_VALUES, userRows } from "./results/python-job.js";
import { DATAFLOW_CLIENTS, INTEROP, OLDEST_PYTHON, PYTHON } from "./support/peers.js";
import { PYTHON_LIBRARY, pythonEnv } from "./support/python.js";
import { JOB_SERVERS, serviceForTest } from "./support/services.js";

const SPEC_FILE = join(INTEROP, "results/spec.yaml");
const MODULE = handles(read("results/spec.yaml"), "python");
const EXTRA = `namespace: extra
metrics:
  amount: { type: sum_double }
  tenths: { type: histogram, buckets: { linear: { start: 0, width: 0.1, num_buckets: 50 } } }`;

const END_TIME = expect.stringMatching(/:\d\d\.\d{3}Z$/);
const lastLine = (printed: string) => JSON.parse(printed.trim().split("\n").at(-1));

test("Results answers the table of cases, and does not with another rule for steps", async () => {
  const cwd = tempFolder({
    "handles.py": handles(read("../clients/spec.yaml"), "python"),
    "table.py": read("results/table.py"),
  });
  const options = { cwd, env: pythonEnv(), input: JSON.stringify(CASES) };
  const [answers, changed] = lastLine(await output(PYTHON, ["table.py"], options));
  const expected = CASES.map(({ title, answer }) => [title, answer]);
  expect(answers).toEqual(expected);
  expect(changed).not.toEqual(expected);
});

test.each([
  ["PrismRunner", "2.77", PYTHON],
  ["FnApiRunner", "2.77", PYTHON],
  ["BundleBasedDirectRunner", "2.77", PYTHON],
  ["FnApiRunner", "2.58", OLDEST_PYTHON],
])(
  "each shape of pipeline on %s %s has no less than Beam's query, and its true count or an error",
  async (runner, _, python) => {
    const cwd = tempFolder({ "handles.py": MODULE, "shapes.py": read("results/shapes.py") });
    const env = pythonEnv(python);
    const shapes = lastLine(await output(python, ["shapes.py", runner], { cwd, env }));
    const counts = {
      batched: 6,
      timers: 8,
      windowed: 3,
      splittable: 15,
      flattened: 12,
      pooled: 60,
    };
    // FnApiRunner cannot run a TestStream.
    const expected = runner === "FnApiRunner" ? counts : { ...counts, streaming: 4 };
    expect(Object.keys(shapes)).toEqual(Object.keys(expected));
    // This runner loses the updates of all but a step's first bundle, also for Beam's own query.
    const isLossy = runner === "BundleBasedDirectRunner";
    for (const [shape, tally] of Object.entries(expected)) {
      const { query, ...totals } = shapes[shape];
      const exact = { rows: tally, samples: tally, members: python === PYTHON ? tally : 0 };
      const refusal = expect.stringContaining("dropped-updates");
      expect(totals, shape).toEqual({ tally, ...(isLossy ? { refusal } : exact) });
      expect(query, shape).toBeLessThanOrEqual(tally);
    }
    if (isLossy) expect(shapes.flattened.query).toBeLessThan(counts.flattened);
  },
);

test.each([
  ["2.77", PYTHON, DATAFLOW_CLIENTS.newest],
  ["2.58", OLDEST_PYTHON, DATAFLOW_CLIENTS.oldest],
])(
  "Results reads a local stand-in through the Dataflow client of Beam %s",
  async (_, python, client) => {
    const cwd = tempFolder({ "handles.py": MODULE, "dataflow.py": read("results/dataflow.py") });
    const env = { PYTHONPATH: client + delimiter + PYTHON_LIBRARY, no_proxy: "*" };
    expect(lastLine(await output(python, ["dataflow.py"], { cwd, env }))).toEqual({
      rows: 5,
      tentative: 0,
      size: [2, 10, 3, 7],
      files: ["a", "b"],
      gauges: [
        expect.stringContaining("cannot be read"),
        expect.stringContaining("Dataflow client gives no gauges"),
      ],
      scalars: expect.stringContaining("cannot be read"),
      job: {
        id: "job-7",
        state: "DONE",
        startTime: "2026-01-05T02:00:00Z",
        endTime: "2026-01-05T02:10:00Z",
      },
      elements: ["Parse.out0"],
    });
    expect(Object.keys(await userRows(join(cwd, "run.json"))).sort()).toEqual([
      "(job) dropped_updates CAUSE=lossy-runner METRIC_NAME=level METRIC_NAMESPACE=orders",
      "Parse ROW_COUNT",
      "Parse files",
      "Parse never",
      "Parse rows",
      "Parse size TABLE=t",
    ]);
  },
);

test.each([
  ["the default runner", []],
  ["FnApiRunner", ["--runner=FnApiRunner"]],
  ["FnApiRunner with several bundles", ["--runner=FnApiRunner", "--direct_num_workers=3"]],
])("Results and the saved file have the true values on %s", async (_, options) => {
  const { reader, values, saved } = await pythonJob(options);
  // The default runner falls back to another one if Prism does not start.
  expect(reader === "PortableMetrics").toBe(options.length === 0);
  expect(values).toEqual(TRUE_VALUES);
  const expectations = [
    "orders.failed_rows == 78",
    "orders.failed_rows{TABLE=users} == 12",
    "orders.wait.count == 12",
    "orders.level == -7",
    "acme:metric:jobs:v1 == 9007199254740993",
  ].flatMap((text) => ["--expect", text]);
  const checked = await cli(["validate", saved, "--spec", SPEC_FILE, ...expectations]);
  expect(checked.code, checked.stdout + checked.stderr).toBe(0);
  expect(await userRows(saved)).toMatchObject({
    "Load/Parse rows": "12",
    "Load/Parse x{A=1}": "12",
    "Load/Parse size TABLE=t1": { count: "6", sum: "6", min: "-4", max: "6" },
    "Load/Parse files": expect.objectContaining({ length: 12 }),
    "Check step STEP=s": "48",
  });
});

test.each(["prism", "spark"])(
  "the saved file equals what the job service of %s reports",
  async (runner) => {
    const { endpoint } = await serviceForTest(JOB_SERVERS[runner]);
    const { values, saved } = await pythonJob([
      "--runner=PortableRunner",
      `--job_endpoint=${endpoint}`,
      "--environment_type=LOOPBACK",
    ]);
    expect(values).toEqual(TRUE_VALUES);
    expect(await userRows(saved)).toEqual(await userRows("--job-endpoint", endpoint));
  },
);

test.each([
  ["the default runner", []],
  ["FnApiRunner", ["--runner=FnApiRunner"]],
])("a step includes its splittable DoFns and combines on %s", async (_, options) => {
  const cwd = tempFolder({ "handles.py": MODULE, "stages.py": read("results/stages.py") });
  const printed = await output(PYTHON, ["stages.py", ...options], { cwd, env: pythonEnv() });
  expect(JSON.parse(printed.trim().split("\n").at(-1))).toEqual([1111, 1, 10, 1100]);
  const saved = await userRows(join(cwd, "metrics.json"), "--step", "Load");
  expect(Object.values(saved).sort()).toEqual(["1", "10", "100", "1000"]);
});

test.each([
  ["the default runner", [], "Double.out"],
  ["FnApiRunner", ["--runner=FnApiRunner", "--direct_num_workers=2"], expect.any(String)],
])("a job on %s whose counter never fires saves element counts", async (_, options, name) => {
  const program = `import apache_beam as beam, handles, sys
with beam.Pipeline(argv=sys.argv[1:]) as pipeline:
    pipeline | beam.Create(range(7)) | beam.Reshuffle() | "Double" >> beam.FlatMap(lambda x: [x, x])
handles.Results(pipeline.result).save("run.json")`;
  const cwd = tempFolder({ "handles.py": MODULE });
  await output(PYTHON, ["-c", program, ...options], { cwd, env: pythonEnv() });
  const saved = join(cwd, "run.json");
  expect(JSON.parse(readFileSync(saved, "utf8")).job).toMatchObject({ endTime: END_TIME });
  const rows = JSON.parse((await cli(["show", saved, "--format", "json"])).stdout);
  // Prism itself counts a collection between two stages twice, as in the shuffle inside Create.
  const own = rows.filter(({ labels }) => !labels.PCOLLECTION.startsWith("Create/"));
  expect(own.filter(({ committed }) => Number(committed) > 7)).toMatchObject([
    { urn: "beam:metric:element_count:v1", labels: { PCOLLECTION: name }, committed: "14" },
  ]);
  const expectation = ["--spec", SPEC_FILE, "--expect", "orders.never == 0"];
  expect(await cli(["validate", saved, ...expectation])).toMatchObject({ code: 0 });
});

test("Results has the true values on the oldest Beam, which has no string sets", async () => {
  const { values } = await pythonJob([], OLDEST_PYTHON);
  expect(values).toEqual({ ...TRUE_VALUES, files: 0 });
});

test("the module's own tests pass under pytest", async () => {
  const cwd = tempFolder({
    "handles.py": MODULE,
    "extra.py": handles(EXTRA, "python"),
    "test_results.py": read("results/test_results.py"),
  });
  const env = { ...pythonEnv(), BEAM_METRICS: resolve("dist/cli/bin.js") };
  const args = ["-m", "pytest", "-q", "--tb=short"];
  expect(await output(PYTHON, args, { cwd, env, timeout: 200_000 })).toMatch(/\d+ passed/);
});
