// `python -m beam_metrics run`, on Beam's own examples and on programs that end in each way.
import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { exec } from "../support/process.js";
import { tempFolder } from "../support/temp.js";
import { guideBlock, recipeProject } from "./support/ci-recipe.js";
import { BEAM_YAML, OLDEST_PYTHON, PYTHON } from "./support/peers.js";
import { pythonEnv } from "./support/python.js";

const YESTERDAY = JSON.stringify({ job: { state: "DONE" }, committed: [] });

const launch = (files: Record<string, string>, ...args: string[]) =>
  launchWith(PYTHON, files, args);

async function launchWith(python: string, files: Record<string, string>, args: string[]) {
  const cwd = tempFolder({ "run.json": YESTERDAY, ...files });
  const env = pythonEnv(python);
  if (python === PYTHON) env.PYTHONPATH += delimiter + BEAM_YAML;
  const command = ["-m", "beam_metrics", "run", "--save", "run.json", ...args];
  const ended = await exec(python, command, { cwd, env });
  const path = join(cwd, "run.json");
  const rows = JSON.parse((await cli(["show", path, "--format", "json"])).stdout);
  const totals = {};
  for (const { labels, committed } of rows.filter(({ labels }) => labels.NAME))
    totals[labels.NAME] =
      typeof committed === "string" ? (totals[labels.NAME] ?? 0) + Number(committed) : committed;
  return { ...ended, cwd, path, totals, job: JSON.parse(readFileSync(path, "utf8")).job };
}

describe.each([
  ["the default runner", []],
  ["FnApiRunner", ["--runner=FnApiRunner"]],
])("on %s, the saved totals equal an independent count", (_, runner) => {
  test("for Beam's wordcount_with_metrics, whose own query still works", async () => {
    const lines = Array.from({ length: 300 }, (_, n) => `w${"x".repeat(n % 7)} `.repeat(n % 5));
    const words = lines.join("").trim().split(" ");
    const letters = words.join("").length;
    const { code, stderr, totals, job } = await launch(
      { "in.txt": `${lines.join("\n")}\n` },
      ...["-m", "apache_beam.examples.wordcount_with_metrics", "--input=in.txt", "--output=out"],
      ...runner,
    );
    expect([code, job.state], stderr).toEqual([0, "DONE"]);
    // The default runner falls back to another one if Prism does not start.
    expect(job.id !== undefined).toBe(runner.length === 0);
    expect(stderr).toContain("number of empty lines: 60");
    expect(totals).toMatchObject({
      words: words.length,
      word_lengths: letters,
      empty_lines: 60,
      word_len_dist: { count: `${words.length}`, sum: `${letters}`, min: "1", max: "7" },
    });
  });

  test.each([0, 4])("for Beam's user_score with %i bad lines", async (bad) => {
    const good = Array.from({ length: 20 }, (_, n) => `u${n % 3},t,${n},1445230923951,x\n`);
    const { code, stderr, path, cwd } = await launch(
      {
        "in.csv": good.join("") + "bad\n".repeat(bad),
        "spec.yaml": `namespace: __main__.ParseGameEventFn
metrics: { num_parse_errors: { type: counter } }
checks: { errors: num_parse_errors == ${bad} }`,
      },
      ...["-m", "apache_beam.examples.complete.game.user_score", "--input=in.csv", "--output=out"],
      ...runner,
    );
    expect(code, stderr).toBe(0);
    const checked = await cli(["validate", path, "--spec", join(cwd, "spec.yaml"), "--strict"]);
    expect([checked.code, checked.stdout], checked.stdout).toEqual([
      0,
      expect.stringContaining("passed errors"),
    ]);
  });

  test("for RunInference", async () => {
    const program = `import apache_beam as beam, sys
from apache_beam.ml.inference.base import ModelHandler, RunInference

class Double(ModelHandler):
    def load_model(self):
        return lambda n: 2 * n
    def run_inference(self, batch, model, inference_args=None):
        with open("batches.txt", "a") as file:
            file.write(f"{len(batch)}\\n")
        return [model(n) for n in batch]

with beam.Pipeline(argv=sys.argv[1:]) as pipeline:
    pipeline | beam.Create(range(500)) | RunInference(Double())`;
    const { code, stderr, totals, cwd } = await launch({ "job.py": program }, "job.py", ...runner);
    expect(code, stderr).toBe(0);
    const batches = readFileSync(join(cwd, "batches.txt"), "utf8").trim().split("\n");
    expect(totals).toMatchObject({
      num_inferences: 500,
      inference_request_batch_size: { count: `${batches.length}`, sum: "500" },
    });
    expect(totals).not.toHaveProperty("dropped_updates");
  });

  test("for a Beam YAML pipeline", async () => {
    const pipeline = `pipeline:
  type: chain
  transforms:
    - { type: Create, config: { elements: [1, 2, 3, 4, 5, 6, 7] } }
    - { type: Filter, config: { language: python, keep: element % 2 } }
    - type: MapToFields
      config:
        language: python
        fields:
          element:
            callable: |
              from apache_beam.metrics import Metrics
              def count(row):
                Metrics.counter("yaml", "odd").inc(row.element)
                return row.element`;
    const { code, stderr, totals, job } = await launch(
      { "job.yaml": pipeline },
      ...["-m", "apache_beam.yaml.main", "--yaml_pipeline_file=job.yaml", ...runner],
      "--json_schema_validation=none",
    );
    expect([code, job.state, totals], stderr).toEqual([0, "DONE", { odd: 1 + 3 + 5 + 7 }]);
  });
});

const START = `import apache_beam as beam, os, sys, threading, time
from apache_beam.metrics import Metrics

def start(n, runner="FnApiRunner", work=lambda n: n):
    pipeline = beam.Pipeline(runner)
    pipeline | beam.Create([n]) | beam.Map(work) | beam.Map(lambda n: Metrics.counter("n", "rows").inc(12 // n))
    return pipeline.run()
`;

// prettier-ignore
test.each([
  ["runs several pipelines", 'start(1); start(2, "PrismRunner").wait_until_finish(); start(3)', 0, "DONE", 22, ""],
  ["exits with 0", "start(1); sys.exit()", 0, "DONE", 12, ""],
  ["changes its folder", "os.mkdir('d'); os.chdir('d'); start(1)", 0, "DONE", 12, ""],
  ["forks a child that fails later", "start(1)\nif not os.fork(): time.sleep(2); sys.exit(1)", 0, "DONE", 12, ""],
  ["raises before it builds a pipeline", "raise KeyError('no input')", 1, "FAILED", undefined, "KeyError: 'no input'"],
  ["raises after its job", "start(1); 1 / 0", 1, "FAILED", 12, "ZeroDivisionError"],
  ["exits with its own code", "start(1); sys.exit(7)", 7, "FAILED", 12, ""],
  ["hides a job's failure", "start(1)\ntry: start(0)\nexcept Exception: pass", 0, "FAILED", 12, ""],
  ["hides a job's failure on Prism", "try: start(0, 'PrismRunner').wait_until_finish()\nexcept Exception: pass", 0, "FAILED", undefined, ""],
  ["is killed", "start(1); os.kill(os.getpid(), 9)", "SIGKILL", "RUNNING", undefined, ""],
  ["runs no pipeline", "", 0, "UNSPECIFIED", undefined, "The program ran no pipeline."],
  ["leaves a job on a daemon thread", "start(1); began = threading.Event(); sys.begin = began.set\nthreading.Thread(target=start, args=(1, 'FnApiRunner', lambda n: __import__('sys').begin() or time.sleep(60)), daemon=True).start(); began.wait()", 0, "RUNNING", 12, "without waiting"],
  ["does not wait", "start(1, 'PrismRunner', lambda n: time.sleep(3) or n); time.sleep(1)", 0, "RUNNING", undefined, "without waiting"],
])("a program that %s", async (_, code, exitCode, state, rows, message) => {
  const { job, totals, ...ended } = await launch({ "job.py": START + code }, "job.py");
  expect([ended.code, job.state, totals.rows], ended.stderr).toEqual([exitCode, state, rows]);
  expect(ended.stderr).toContain(message);
});

const LOSING = `import apache_beam as beam, sys
from apache_beam.metrics import Metrics
from concurrent.futures import ThreadPoolExecutor

class Work(beam.DoFn):
    def __init__(self):
        self.pickled = Metrics.counter("n", "pickled")
    def setup(self):
        Metrics.counter("n", "in_setup").inc()
    def process(self, n):
        Metrics.counter("n", "rows").inc()
        self.pickled.inc()
        with ThreadPoolExecutor(1) as pool:
            pool.submit(self.pickled.inc).result()
            pool.submit(lambda: Metrics.counter("n", "pooled_a").inc()).result()
            pool.submit(lambda: Metrics.counter("other", "moved").inc()).result()
            pool.submit(lambda: Metrics.distribution("n", "size").update(n)).result()
        yield n

forked = beam.Map(lambda n: Metrics.counter("n", "forked").inc()).with_exception_handling(use_subprocess=True)
Metrics.counter("n", "rows").inc()
with beam.Pipeline(argv=sys.argv[1:]) as pipeline:
    pipeline | beam.Create(range(3)) | beam.ParDo(Work()) | forked
Metrics.counter("n", "rows").inc()`;

const LOSING_SPEC = `namespace: n
metrics:
  rows: { type: counter }
  never: { type: counter }
  pickled: { type: counter }
  in_setup: { type: counter }
  pooled: { type: counter, name_template: "pooled_{PART}", labels: { PART: [a, b] } }
  moved: { type: counter }
  forked: { type: counter }
  size: { type: distribution }
checks:
  rows: rows == 3
  never: never == 0
  pickled: pickled <= 3
  in_setup: in_setup == 0
  pooled: pooled == 0
  moved: moved == 0
  forked: forked == 0
  size: size.count == 0`;

test.each([
  ["the default runner", PYTHON, []],
  ["FnApiRunner", PYTHON, ["--runner=FnApiRunner"]],
  ["Beam 2.58", OLDEST_PYTHON, []],
])("on %s, no check passes on a metric that lost an update", async (_, python, runner) => {
  const files = { "job.py": LOSING, "spec.yaml": LOSING_SPEC };
  const { code, stderr, path, cwd } = await launchWith(python, files, ["job.py", ...runner]);
  expect([code, stderr]).toEqual([0, expect.stringContaining("n.pooled_a lost an update")]);
  expect(stderr).not.toContain("RuntimeWarning");
  const checked = await cli(["validate", path, "--spec", join(cwd, "spec.yaml"), "--format=json"]);
  const outcomes = JSON.parse(checked.stdout).checks.map(({ outcome }) => outcome);
  expect(outcomes).toEqual(["passed", "passed", ...Array(6).fill("unknown")]);
});

test("no check passes if a forked child ran one of the pipelines", async () => {
  const program = `${START}if not os.fork(): start(1); os._exit(0)\nos.wait(); start(1)`;
  const { path, stderr } = await launch({ "job.py": program }, "job.py");
  expect(stderr).toContain("cannot save a pipeline of a child process");
  const checked = await cli(["validate", path, "--expect", "n.rows <= 12"]);
  expect([checked.code, checked.stdout]).toEqual([1, expect.stringContaining("unknown-check")]);
});

test.each([
  ["2.77", PYTHON],
  ["2.58", OLDEST_PYTHON],
])("on Beam %s, a pickled metric needs no launcher and no package to load", async (_, python) => {
  const program = `import os, subprocess, sys
from apache_beam.internal import pickler
from apache_beam.metrics import Metrics
load = "import sys; from apache_beam.internal import pickler; print(type(pickler.loads(sys.argv[1]).inc).__base__)"
del os.environ["PYTHONPATH"]
subprocess.run([sys.executable, "-c", load, pickler.dumps(Metrics.counter("n", "rows"))])`;
  const { stdout, stderr } = await launchWith(python, { "job.py": program }, ["job.py"]);
  expect(stdout, stderr).toBe("<class 'object'>\n");
});

test("a script sees the arguments, file, path and main module that Python would give it", async () => {
  const files = {
    "app/job.py":
      "import sys, near\nprint(sys.argv[1:], __file__, __name__, sys.modules['__main__'].near.NAME)",
    "app/near.py": "NAME = 'near'",
  };
  const args = ["app/job.py", "--save", "x", "-m", "--", "-h"];
  const { stdout, cwd } = await launch(files, ...args);
  expect(stdout).toBe((await exec(PYTHON, args, { cwd })).stdout);
  expect(stdout).toContain("__main__ near");
});

test("the first step of the guide to adopting saves a run that the second infers from", async () => {
  const guide = readFileSync("docs/guides/adopting.md", "utf8");
  const args = /^python -m beam_metrics run --save run.json (.*)/m.exec(guide)[1].split(" ");
  const { path } = await launch({ [args[0]]: `${START}start(1)` }, ...args);
  expect((await cli(["infer", path, "--short"])).stdout).toMatch(/rows:.*counter/s);
});

test("the nightly recipe leaves no earlier run behind, even if the launcher is misused", async () => {
  const { cwd, sh } = recipeProject({ "pipeline.py": `${START}start(1)` });
  const recipe = guideBlock("sh", "beam_metrics run");
  const env = pythonEnv();
  expect((await sh(recipe, env)).code).toBe(0);
  expect((await cli(["validate", join(cwd, "run.json"), "--expect", "n.rows == 12"])).code).toBe(0);
  const misused = await sh(recipe.replace(/(--save run.json) (\S+)/, "$2 $1"), env);
  expect([misused.code, existsSync(join(cwd, "run.json"))]).toEqual([2, false]);
  expect(misused.stderr).toContain("Give --save FILE before the program");
});

test("a missing script or folder is a usage error, and the program does not start", async () => {
  const missing = await launch({}, "absent.py");
  expect([missing.code, missing.job.state]).toEqual([2, "FAILED"]);
  expect(missing.stderr).toContain("There is no script absent.py");
  const lost = await launch({ "job.py": "print('ran')" }, "--save", "absent/run.json", "job.py");
  expect([lost.code, lost.stdout]).toEqual([2, ""]);
  expect(lost.stderr).toContain("its folder is missing");
});
