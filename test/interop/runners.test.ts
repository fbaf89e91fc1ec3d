// Pipelines on real runners.
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { JobService } from "../../src/entries/job-service.js";
import { Aggregator, Urns } from "../../src/index.js";
import { cli, startCli } from "../support/cli.js";
import { blocks } from "../support/docs.js";
import { listen, until } from "../support/network.js";
import { output } from "../support/process.js";
import { tempFolder } from "../support/temp.js";
import { expectOrdersPipeline } from "./support/orders.js";
import { INTEROP, PYTHON } from "./support/peers.js";
import { node, runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest, startService } from "./support/services.js";

const INPUT = resolve("LICENSE");
const [lineEnds, words] = (await output("wc", ["-l", "-w", INPUT])).trim().split(/\s+/).map(Number);
const letters = readFileSync(INPUT, "utf8").replace(/\s/g, "").length;

const gauge = (value) => ({ timestampMs: expect.any(Number), value });

/** What pipelines/features.mjs records, by the first column of the table in docs/reference/runners.md. */
const RECORDED = {
  sum_int64: "6",
  sum_double: 3,
  distribution_int64: { count: "3", sum: "6", min: "1", max: "3" },
  distribution_double: { count: "3", sum: 3, min: 0.5, max: 1.5 },
  latest_int64: gauge("7"),
  latest_double: gauge(0.5),
  top_n_int64: ["3", "2", "1"],
  top_n_double: [1.5, 1, 0.5],
  bottom_n_int64: ["1", "2", "3"],
  bottom_n_double: [0.5, 1, 1.5],
  progress: [0.5],
  set_string: ["é1", "é2", "é3"],
  bounded_trie: {
    bound: 100,
    paths: ["1", "2", "3"].map((last) => ({ segments: ["a", last], truncated: false })),
  },
  explicit_histogram: { bounds: [1, 2], counts: ["1", "1", "1"], count: "3", sum: 6 },
  histogram_int64: expect.objectContaining({ count: "3" }),
  monitoring_table: { columns: ["a"], rows: [["x"]] },
};

/** The cell for each row of the table. A value that arrives with content has to be right. */
function survival(rows, side) {
  const inTypes = rows.filter(
    ({ step, labels }) => (step ?? labels.PTRANSFORM) === "map(Types)" && !labels.PCOLLECTION,
  );
  const arrived = (row, value) => {
    if (!row) return "no";
    if (row[side].count === "0") return "emptied";
    expect(row[side]).toEqual(value);
    return "yes";
  };
  const ofType = (name) =>
    inTypes.find(
      ({ type, urn, labels }) =>
        type.includes(`:${name}:`) && (/^USER_/.test(labels.NAME) || /completed|table/.test(urn)),
    );
  return {
    ...Object.fromEntries(
      Object.entries(RECORDED).map(([name, value]) => [name, arrived(ofType(name), value)]),
    ),
    "a URN of your own": arrived(
      inTypes.find(({ urn }) => urn === "acme:metric:rows:v1"),
      "6",
    ),
    "extra labels": arrived(
      inTypes.find(({ labels }) => labels.__area === ":bigint:1"),
      "6",
    ),
    "service calls": arrived(
      inTypes.find(({ urn }) => urn === Urns.API_REQUEST_COUNT),
      "3",
    ),
    "element counts": rows.some((row) => row.urn === Urns.ELEMENT_COUNT && row[side] === "3")
      ? "yes"
      : "no",
    "execution times": inTypes.some(({ urn }) => urn === Urns.PROCESS_BUNDLE_MSECS) ? "yes" : "no",
  };
}

function documentedSurvival(runner) {
  const table = /^\| What is recorded .*\n(\|.*\n)+/m.exec(
    readFileSync("docs/reference/runners.md", "utf8"),
  )[0];
  const [heading, , ...rows] = table
    .trim()
    .split("\n")
    .map((line) => line.split("|").map((cell) => cell.trim().replaceAll("`", "")));
  return Object.fromEntries(rows.map((cells) => [cells[1], cells[heading.indexOf(runner)]]));
}

/** Restarts a job once after a failure. */
function restartingFlink(port: number, folder: string) {
  const settings = ["type: fixed-delay", "fixed-delay.attempts: 1", "fixed-delay.delay: 0 s"];
  const lines = settings.map((setting) => `restart-strategy.${setting}\n`);
  writeFileSync(join(folder, "flink-conf.yaml"), lines.join(""));
  return [...JOB_SERVERS.flink(port, folder), `--flink-conf-dir=${folder}`];
}

/** The totals of pipelines/sides.mjs: the numbers 1 to 12, and 100 for each time its last stage counts. */
function totalsWith(hundreds: number) {
  const count = `${12 + hundreds}`;
  const buckets = ["6", `${6 + hundreds}`];
  return { rows: count, sum: `${78 + 100 * hundreds}`, buckets, calls: count };
}

/** A side that is not given has no value for any metric. */
function sidesOf(attempted?: object, committed?: object) {
  const chosen = committed ?? attempted ?? {};
  return { attempted: attempted ?? {}, committed: committed ?? {}, chosen };
}

describe.each([
  ["Direct", undefined, []],
  ["Python", JOB_SERVERS.python, []],
  ["Prism", JOB_SERVERS.prism, []],
  ["Flink", restartingFlink, ["--parallelism=2"]],
  ["Spark", JOB_SERVERS.spark, []],
])("%s", (runner, commandLine, flags) => {
  const side = runner === "Spark" ? "attempted" : "committed";
  let server;
  beforeAll(async () => void (server = commandLine && (await startService(commandLine))));
  afterAll(() => server?.stop());

  test("the example's totals equal an independent count, and are pushed at the end", async () => {
    const bodies = [];
    const receiver = createServer(
      async (request, response) => (bodies.push(JSON.parse(await text(request))), response.end()),
    );
    onTestFinished(() => void receiver.close());
    const push = [
      `--metrics_http_sink_url=http://127.0.0.1:${await listen(receiver)}/`,
      "--metrics_push_period=1",
    ];

    const printed = await node(
      "wordcount.mjs",
      INPUT,
      ...(server ? [server.endpoint] : []),
      ...flags,
      ...push,
    );
    expect(printed).toMatch(new RegExp(`^wordcount.words +${words}$`, "m"));
    const pushed = bodies.at(-1).counters.filter(({ name }) => name.name === "words");
    expect(pushed.reduce((total, counter) => total + counter[side], 0)).toBe(words);
    if (!server) return;

    const shown = await cli([
      "show",
      "--job-endpoint",
      server.endpoint,
      "--namespace",
      "wordcount",
      "--total",
      "--format",
      "json",
    ]);
    expect(
      Object.fromEntries(JSON.parse(shown.stdout).map((row) => [row.labels.NAME, row[side]])),
    ).toEqual({
      lines: `${lineEnds + 1}`,
      words: `${words}`,
      word_length: expect.objectContaining({ count: `${words}`, sum: `${letters}` }),
      bundles: runner === "Flink" || runner === "Spark" ? "8" : "4",
    });
    const validate = ["validate", "--job-endpoint", server.endpoint, "--expect"];
    const passed = { code: 0, stdout: expect.stringContaining("passed wordcount.words") };
    expect(await cli([...validate, `wordcount.words >= ${words}`])).toMatchObject(passed);
    // A reply of Python's server may lack a stage, so it proves only a lower bound.
    const undecided = { code: 1, stdout: expect.stringMatching(/partial-input[^]*unknown-check/) };
    expect(await cli([...validate, `wordcount.words == ${words}`, "--strict"])).toMatchObject(
      runner === "Python" ? undecided : passed,
    );
  });

  test("every way of recording reaches its transform, and the docs say which types survive", async () => {
    const { rows, counters, distributions, findings } = await runPipeline("features.mjs", {
      jobEndpoint: server?.endpoint,
    });
    // The worker says that it cannot send the table, and the results then say so too.
    const ofTable = (code) => ({ code, urn: "acme:metric:table:v1" });
    expect(findings).toMatchObject(server ? ["not-portable", "dropped-updates"].map(ofTable) : []);
    const ways = rows.filter(({ labels }) => ["ways", "pardo"].includes(labels.NAMESPACE));
    expect(
      Object.fromEntries(
        ways.map(({ step, labels, [side]: value }) => [
          `${step ?? labels.PTRANSFORM} ${labels.NAME}`,
          value,
        ]),
      ),
    ).toEqual({
      "map(Map) n": "3",
      "flatMap(FlatMap) n": "30",
      "DoFn n": "300",
      "DoFn started": "1",
      "DoFn finished": "1",
      "map(Async) n": "3000",
      "map(Own) big": String(3 * 2 ** 32),
      "map(Own) sizes": RECORDED.distribution_int64,
    });
    expect(counters).toMatchObject({ big: 3 * 2 ** 32, n: 3333 });
    expect(distributions).toMatchObject({ sizes: { count: 3, sum: 6, min: 1, max: 3 } });
    const native = await runPipeline("features.mjs", {
      jobEndpoint: server?.endpoint,
      metrics_encoding: "native",
    });
    expect(native.findings).toEqual([]);
    const natively = survival(native.rows, side);
    const cells = Object.entries(survival(rows, side)).map(([name, cell]) => [
      name,
      natively[name] === cell ? cell : `${cell} (${natively[name]})`,
    ]);
    expect(Object.fromEntries(cells)).toEqual(documentedSurvival(runner));
  });

  test("an experiment switches counters off, and nothing else", async () => {
    const printed = await node(
      "wordcount.mjs",
      INPUT,
      ...(server ? [server.endpoint] : []),
      "--experiments=disableCounterMetrics",
    );
    expect(printed.match(/^wordcount\.\w+/gm)).toEqual(["wordcount.word_length"]);
  });

  test("each side of a job that succeeded is right or absent, also after Flink retries", async () => {
    const all = totalsWith(1);
    const expected =
      { Direct: sidesOf(all, all), Spark: sidesOf(all) }[runner] ?? sidesOf(undefined, all);
    const fails = runner === "Flink" ? "once" : undefined;
    expect(
      await runPipeline("sides.mjs", { jobEndpoint: server?.endpoint, parallelism: 1, fails }),
    ).toEqual({ state: "DONE", launcher: expected, served: server && expected });
  });

  if (runner !== "Spark") {
    test("50,000 orders are looked up with bounded calls, grouped and written, with exact metrics", () =>
      expectOrdersPipeline({ jobEndpoint: server?.endpoint, parallelism: 2 }));
  }

  // The other servers give nothing for a failed job, as running-and-failed.test.ts shows.
  if (runner === "Direct" || runner === "Prism") {
    test("a failed bundle is attempted, and is not committed", async () => {
      expect(
        await runPipeline("sides.mjs", { jobEndpoint: server?.endpoint, fails: "always" }),
      ).toEqual({
        state: "FAILED",
        launcher: sidesOf(totalsWith(1)),
        served: server && sidesOf(undefined, totalsWith(0)),
      });
    });
  }

  if (!commandLine) return;

  test("the server listens on loopback only", async () => {
    const sockets = (await output("ss", ["-Hltnp"]))
      .split("\n")
      .filter((line) => line.includes(`pid=${server.pid},`));
    expect(sockets.map((line) => line.split(/\s+/)[3])).toEqual(
      sockets.map(() => expect.stringMatching(/127\.0\.0\.1|\[::1\]/)),
    );
    expect(sockets).not.toEqual([]);
  });

  test("the client lists the jobs, and says plainly that one is unknown", async () => {
    const service = new JobService(server.endpoint);
    onTestFinished(() => service.close());
    expect((await service.listJobs()).map(({ state }) => state).sort()).toEqual([
      ...Array(runner === "Spark" ? 5 : 6).fill("DONE"),
      ...(runner === "Prism" ? ["FAILED"] : []),
    ]);
    await expect(service.getMetrics("nope")).rejects.toMatchObject({ code: "unknown-job" });
    expect(await cli(["show", "--job-endpoint", server.endpoint])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining("several jobs"),
    });
  });
});

describe("on Prism", () => {
  const prism = async () => (await serviceForTest(JOB_SERVERS.prism)).endpoint;

  test("show --watch follows a running job from its progress to its end", async () => {
    const [jobEndpoint, gate] = [await prism(), join(tempFolder(), "gate")];
    const job = runPipeline("slow.mjs", { jobEndpoint, gate });
    await until(async () => (await cli(["show", "--job-endpoint", jobEndpoint])).code === 0);
    const watch = startCli([
      "show",
      "--job-endpoint",
      jobEndpoint,
      "--watch",
      "--interval",
      "0.1",
      "--name",
      "n",
      "--format",
      "csv",
    ]);
    await until(() => watch.output.stdout.includes("slow.n,sum_int64,1,")).finally(() =>
      writeFileSync(gate, ""),
    );
    expect([await watch.exit, await job]).toEqual([0, {}]);
    expect(watch.output.stdout).toMatch(/slow.n,sum_int64,,11,.*\n$/);
    expect(watch.output.stderr).toMatch(/job-unfinished: .*RUNNING.*\n$/);
  });

  test("the docs' examples that need Beam print what they say", async () => {
    const endpoint = await prism();
    await node("wordcount.mjs", INPUT, endpoint);
    for (const { code, prints } of blocks("js")) {
      expect(
        await node("--input-type=module", "-e", code.replace("localhost:8099", endpoint)),
      ).toContain(`${prints.join("\n")}\n`);
    }
  });

  test("a worker in a process of its own gets the handles and the options", async () => {
    const { rows, workerPids } = await runPipeline("separate-worker.mjs", {
      jobEndpoint: await prism(),
      experiments: "disableStringSetMetrics",
    });
    expect(rows.map(({ labels, committed }) => [labels.NAME, committed.max ?? committed])).toEqual([
      ["pids", `${workerPids[0]}`],
      ["n", "1"],
    ]);
  });

  test("metrics from a Python job and a TypeScript job merge in one Aggregator", async () => {
    const endpoint = await prism();
    await output(PYTHON, ["python/wordcount.py", endpoint], { cwd: INTEROP });
    await node("wordcount.mjs", INPUT, endpoint);
    const [service, results] = [
      new JobService(endpoint),
      new Aggregator({ onFinding: expect.unreachable }),
    ];
    onTestFinished(() => service.close());
    for (const { id } of await service.listJobs())
      results.commit(id, (await service.getMetrics(id)).committed);
    expect(results.query({ namespace: "wordcount", groupBy: [] })).toMatchObject([
      { committed: { count: BigInt(words + 2), sum: BigInt(letters + 100), max: 99n } },
      { labels: { NAME: "bundles" } },
      { labels: { NAME: "lines" } },
      { committed: BigInt(words + 2) },
    ]);
  });
});
