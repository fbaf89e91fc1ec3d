// The generated Java as a client: the table of cases, runs, checks, and Dataflow's replies.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CASES } from "../clients/cases.js";
import { cli } from "../support/cli.js";
import { output } from "../support/process.js";
import { tempFolder } from "../support/temp.js";
import { handles, javac, read } from "./handles/support.js";
import {
  installJavaDirectRunner,
  NEWEST_BEAM_JAVA,
  OLDEST_BEAM_JAVA,
} from "./support/java-jars.js";
import {
  JAVA_CLASSPATH,
  JAVA_DATAFLOW,
  JAVA_PORTABLE_RUNNER,
  JUNIT5,
  SPARK_CLASSPATH,
} from "./support/peers.js";
import { java, javaWithSpark, JOB_SERVERS, serviceForTest } from "./support/services.js";

const SPEC = read("results/java-client.yaml");
const NEWEST = installJavaDirectRunner(NEWEST_BEAM_JAVA).classPath;
const OLDEST = installJavaDirectRunner(OLDEST_BEAM_JAVA).classPath;

function project(files = {}) {
  return tempFolder({
    "metrics.yaml": SPEC,
    "Shop.java": handles(SPEC, "java", { className: "Shop" }),
    "Etl.java": handles(read("../clients/spec.yaml"), "java", { className: "Etl" }),
    ...Object.fromEntries(
      ["TableDriver", "ClientTest", "DataflowJob", "ThreadsJob", "Bundles"].map((name) => [
        `${name}.java`,
        read(`results/${name}.java`),
      ]),
    ),
    ...files,
  });
}

async function run(cwd, classPath, [mainClass, ...args]: string[], engine = "dist/cli/bin.js") {
  const compiled = await javac(cwd, classPath, `${mainClass}.java`);
  expect(compiled.code, compiled.stderr).toBe(0);
  // Handles must work with no flag that opens the JDK, which only Flink, Spark and Beam's portable worker need.
  const isSpark = classPath === SPARK_CLASSPATH;
  const [command, ...start] = (isSpark ? javaWithSpark : java)(cwd, mainClass)
    .filter(
      (arg) => isSpark || classPath.includes(JAVA_CLASSPATH) || !arg.startsWith("--add-opens"),
    )
    .map((arg, at, all) => (all[at - 1] === "-cp" ? `${classPath}:.` : arg));
  const env = { ...process.env, BEAM_METRICS: resolve(engine) };
  return output(command, [...start, ...args], { cwd, env, timeout: 200_000 });
}

const saved = (cwd, name) => JSON.parse(readFileSync(join(cwd, `${name}.json`), "utf8"));

async function rowsOf(cwd, name) {
  return JSON.parse((await cli(["show", join(cwd, `${name}.json`), "--format", "json"])).stdout);
}

test("Results gives the answers of the table of cases", async () => {
  const cwd = project({ "cases.json": JSON.stringify(CASES) });
  const answers = (await run(cwd, NEWEST, ["TableDriver"])).split("\n");
  expect(CASES.map(({ title }, at) => [title, answers[at]])).toEqual(
    CASES.map(({ title, answer }) => [title, answer]),
  );
});

/** Runs ClientTest.java over the files of an earlier run, and checks the files that it leaves. */
async function runClientTests(classPath, passed, args: string[], engine?) {
  const yesterday = '{"job":{"state":"DONE"},"attempted":[],"committed":[]}';
  const cwd = project({ "failed.json": yesterday, "killed.json": yesterday });
  const printed = await run(cwd, `${classPath}:${JUNIT5}`, ["ClientTest", ...args], engine);
  expect(printed).toContain(`${passed} passed, 0 failed`);

  const time = expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
  const job = { name: expect.stringMatching(/./), startTime: time, endTime: time };
  expect(saved(cwd, "done").job).toEqual({ ...job, state: "DONE" });
  expect(saved(cwd, "failed").job).toEqual({ ...job, state: "FAILED" });
  expect(saved(cwd, "killed").job.state).toBe("RUNNING");
  const validate = (name, ...more) =>
    cli(["validate", join(cwd, `${name}.json`), "--spec", join(cwd, "metrics.yaml"), ...more]);
  const fails = (code) => ({ code: 1, stdout: expect.stringContaining(code) });
  expect(await validate("failed")).toMatchObject(fails("job-failed"));
  expect(await validate("killed")).toMatchObject(fails("job-unfinished"));
  expect(await validate("done")).toMatchObject(fails("dropped-updates"));
  const amount = (await rowsOf(cwd, "done")).find(({ labels }) => labels.NAME === "amount");
  expect(amount.committed).toBe(19.99 - 0.5);
  return cwd;
}

test("runs, checks and captures pass their JUnit 5 tests", async () => {
  const cwd = await runClientTests(NEWEST, 16, ["!no-engine & !prism"]);
  const rows = await rowsOf(cwd, "dropped");
  expect(rows.find(({ labels }) => labels.ID === "(invalid)").committed).toBe("4");
  const counts = rows
    .filter(({ labels }) => labels.NAMESPACE === "beam_metrics")
    .map(
      ({ labels: l, committed }) =>
        `${l.METRIC_NAMESPACE}.${l.METRIC_NAME} ${l.CAUSE} ${committed}`,
    );
  expect(counts.sort()).toEqual([
    "shop.amount bad-value 1",
    "shop.keys bad-label 2",
    "shop.latency bad-label 1",
    "shop.latency bad-value 2",
  ]);
});

test("they pass on the oldest SDK", async () => {
  await runClientTests(OLDEST, 12, ["!engine & !no-engine & !prism"]);
});

const PORTABLE = `${JAVA_CLASSPATH}:${JAVA_PORTABLE_RUNNER}:${NEWEST}`;

const onPrism = (endpoint) => [
  "--runner=PortableRunner",
  `--jobEndpoint=${endpoint}`,
  "--defaultEnvironmentType=LOOPBACK",
  "--filesToStage=Shop.class",
];

test("thread pools and failed jobs work on Prism, and a missing engine is an error", async () => {
  const options = onPrism((await serviceForTest(JOB_SERVERS.prism)).endpoint);
  await runClientTests(PORTABLE, 4, ["portable | prism | no-engine", ...options], "no-such-engine");
});

test.each([
  ["the direct runner", NEWEST],
  ["the oldest direct runner", OLDEST],
  ["Prism", PORTABLE],
  ["Flink", JAVA_CLASSPATH],
  ["Spark", SPARK_CLASSPATH],
])("on %s, a total from other threads is exact or its check is unknown", async (runner, jars) => {
  const prism = runner === "Prism" && (await serviceForTest(JOB_SERVERS.prism)).endpoint;
  const cwd = project({
    "exact.yaml": SPEC.replace(/checks:[^]*/, "checks: { all: rows == 100 }"),
  });
  const classic = {
    Flink: ["--runner=FlinkRunner", "--parallelism=1"],
    Spark: ["--runner=SparkRunner", "--sparkMaster=local[2]"],
  };
  const printed = await run(cwd, jars, [
    "ThreadsJob",
    ...(prism ? onPrism(prism) : (classic[runner] ?? [])),
  ]);
  const jobs = printed.match(/(?<=^ran ).*/gm);
  const outcomeOf = async (...input) => {
    const { stdout } = await cli([
      "validate",
      ...input,
      "--spec",
      join(cwd, "exact.yaml"),
      "--format=json",
    ]);
    return JSON.parse(stdout).checks[0].outcome;
  };
  const outcomes = {};
  for (const job of jobs) {
    outcomes[job] = await outcomeOf(join(cwd, `${job}.json`));
    // The count is in the job itself, so a reader in another process sees it too.
    if (prism)
      expect(await outcomeOf("--job-endpoint", prism, "--job", job), job).toBe(outcomes[job]);
  }
  // The direct runner sets a DoFn up inside its first bundle.
  const inSetup = runner.includes("direct") ? "passed" : "unknown";
  expect(outcomes).toEqual({
    thread: "unknown",
    pool: "unknown",
    stream: "unknown",
    setup: inSetup,
    early: inSetup,
    // Flink counts it if the earlier step's thread has not ended yet.
    kept: runner === "Flink" ? expect.stringMatching(/passed|unknown/) : "unknown",
    async: "passed",
    nested: "passed",
    finish: "passed",
    honest: "passed",
  });
});

test("an update is noticed right after one outside any bundle, and between two bundles", async () => {
  expect((await run(project(), NEWEST, ["Bundles"])).trim().split("\n")).toEqual([
    "20 of 20",
    "closed-bundle 1",
  ]);
});

test("handles obey the experiment that turns counters off", async () => {
  const cwd = project();
  await run(cwd, NEWEST, ["ThreadsJob", "--experiments=disableCounterMetrics"]);
  expect(JSON.stringify(saved(cwd, "honest"))).not.toContain("rows");
});

function updates(name, value, { step = "s2", sides = [{}, { tentative: "true" }] } = {}) {
  return sides.map((side) => ({
    name: { origin: "user", name, context: { namespace: "shop", step, ...side } },
    ...value,
  }));
}

const statistics = (spell) =>
  Object.entries({ MIN: 1, MAX: 4, MEAN: 2.5, COUNT: 2 }).flatMap(([part, scalar]) =>
    updates(spell(part), { scalar }),
  );

const SAMPLES = { distribution: { count: 2, sum: 5, min: 1, max: 4, mean: 2.5 } };
const LABELLED = "size*TABLE:a;@bm1:distribution_int64;";

const DATAFLOW_METRICS = [
  { name: { origin: "dataflow/v1b3", name: "TotalVcpuTime" }, scalar: 9 },
  ...updates("rows", { scalar: 40 }),
  ...updates("rows", { scalar: 2 }, { step: "write-id" }),
  ...updates("ROW_COUNT", { scalar: 7 }),
  ...updates("size", SAMPLES),
  ...statistics((part) => `size[${part}]`),
  ...updates(LABELLED, SAMPLES),
  ...statistics((part) => `${LABELLED}_${part}`),
  ...statistics((part) => `us_get_${part}`),
  ...updates(
    "failed*REASON:schema;@bm1:sum_int64;",
    { scalar: 3 },
    { sides: [{ tentative: "true" }] },
  ),
  ...updates("keys*ID:a;@bm1:sum_int64;", { scalar: 1 }, { step: "s9" }),
  ...updates("level", { gauge: { value: 1 } }),
  ...updates("files", { set: ["a"] }),
];

test("Results reads a local stand-in for Dataflow through Beam's client", async () => {
  const tokens = new Set();
  const server = createServer(({ url, headers }, response) => {
    tokens.add(headers.authorization);
    const [, id, metrics] =
      /^\/v1b3\/projects\/project\/locations\/region\/jobs\/(\w+)(\/metrics)?/.exec(url);
    const job = {
      id,
      currentState: `JOB_STATE_${id === "unavailable" ? "DONE" : id.toUpperCase()}`,
    };
    const isDown = metrics && id === "unavailable";
    const error = { code: 503, message: "Try again.", status: "UNAVAILABLE" };
    response.writeHead(isDown ? 503 : 200, { "content-type": "application/json" });
    response.end(
      JSON.stringify(isDown ? { error } : metrics ? { metrics: DATAFLOW_METRICS } : job),
    );
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void server.close());
  const cwd = project();
  const url = `http://127.0.0.1:${server.address().port}/`;
  const printed = await run(cwd, JAVA_DATAFLOW, ["DataflowJob", url]);

  const refused = (pattern) => expect.stringMatching(`^refused: .*${pattern}`);
  expect(
    Object.fromEntries(
      printed
        .trim()
        .split("\n")
        .map((line) => line.split(" = ")),
    ),
  ).toEqual({
    rows: "42 42",
    steps: "40 2",
    size: "count=4 sum=10 min=1 max=4 2",
    row_count: "7",
    tentative: "0",
    gauge: refused("client does not give its value"),
    "only scalars": refused("client does not give its value"),
    "unknown step": refused("its step is an id"),
    503: refused("503"),
    drained: "DONE",
    template: refused("only wrote a template"),
    failed: "FAILED",
  });
  expect([...tokens]).toEqual(["Bearer fake"]);
  expect(saved(cwd, "run").job).toEqual({ id: "done", state: "DONE", endTime: expect.any(String) });
  expect(
    (await rowsOf(cwd, "run"))
      .map(({ labels }) => labels.NAME)
      .sort()
      .join(" "),
  ).toBe("ROW_COUNT failed files keys rows rows size size");
});
