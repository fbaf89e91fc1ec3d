// The sinks against real receivers.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join, resolve } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { graphiteSink, toPrometheus } from "../../src/entries/sinks.js";
import { toGraphite } from "../../src/export/sinks/graphite.js";
import { toJsonValue } from "../../src/export/report/rows-data.js";
import { createMonitoringInfo, registry } from "../../src/index.js";
import { toTypeName } from "../../src/metric-types/type-table.js";
import { toHttpBody } from "../../src/export/sinks/http-body.js";
import { distribution, valuesByType } from "../support/arbitraries.js";
import { startCli, startServe } from "../support/cli.js";
import { until } from "../support/network.js";
import { exec, output } from "../support/process.js";
import { AWKWARD, EVERY_TYPE, rowsOf } from "../support/rows.js";
import { tempFile, tempFolder } from "../support/temp.js";
import { userInfo } from "../support/values.js";
import { ask } from "./support/codec-peers.js";
import { DEBIAN } from "./support/peers.js";
import { node, runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, pushgateway, serviceForTest } from "./support/services.js";

const bin = (name) => join(DEBIAN, "usr/bin", name);

/** Starts a Prometheus that scrapes URLs. `becomes` waits until a query has a value, and gives its labels. */
async function prometheus(urls, jobName = "beam") {
  const { endpoint } = await serviceForTest((port, folder) => {
    const job = {
      job_name: jobName,
      scrape_interval: "200ms",
      static_configs: [{ targets: [urls].flat().map((url) => new URL(url).host) }],
    };
    writeFileSync(join(folder, "config.yml"), JSON.stringify({ scrape_configs: [job] }));
    return [
      bin("prometheus"),
      `--config.file=${folder}/config.yml`,
      `--storage.tsdb.path=${folder}/data`,
      `--web.listen-address=127.0.0.1:${port}`,
    ];
  });
  return function becomes(query, value) {
    return until(async () => {
      const response = await fetch(
        `http://${endpoint}/api/v1/query?${new URLSearchParams({ query })}`,
      );
      const [series] = response.ok ? (await response.json()).data.result : [];
      return Math.abs(series?.value[1] - value) < 1e-9 && series.metric;
    }, 60_000).catch(() => expect.unreachable(`${query} did not become ${value}`));
  };
}

test("Prometheus scrapes serve while it follows a job on Prism, and after Prism has gone", async () => {
  const [prism, gate] = [await serviceForTest(JOB_SERVERS.prism), join(tempFolder(), "gate")];
  const becomes = await prometheus((await startServe(["--job-endpoint", prism.endpoint])).url);
  const job = runPipeline("slow.mjs", { jobEndpoint: prism.endpoint, gate });
  await becomes("slow_n", 1).finally(() => writeFileSync(gate, ""));
  await job;
  expect(await becomes("slow_n", 11)).toMatchObject({ step: "map(Wait)" });
  await becomes("beam_metrics_source_up", 1);
  await prism.stop();
  await becomes("slow_n and on() beam_metrics_source_up == 0", 11);
});

test("PromQL gives the true totals of the example on Prism", async () => {
  const prism = await serviceForTest(JOB_SERVERS.prism);
  const becomes = await prometheus((await startServe(["--job-endpoint", prism.endpoint])).url);
  await node("wordcount.mjs", resolve("LICENSE"), prism.endpoint);
  const words = parseInt(await output("wc", ["-w", "LICENSE"]));
  expect(await becomes("sum(wordcount_words)", words)).toEqual({});
  await becomes(
    "sum(wordcount_word_length_sum)",
    readFileSync("LICENSE", "utf8").replace(/\s/g, "").length,
  );
});

test("Prometheus reads every type, and users' text, back equal", async () => {
  const infos = [...EVERY_TYPE, userInfo("sum_int64", "a.b", 1), userInfo("sum_int64", "a_b", 2)];
  const becomes = await prometheus((await startServe([tempFile(writeMetrics(infos, "json"))])).url);
  expect(await becomes("ns_rows", -3)).toMatchObject({ area: AWKWARD });
  const expected = {
    ns_level: 7,
    'ns_latency_bucket{le="0.025"}': 3,
    ns_size_sum: 10,
    ns_size_min: 2,
    ns_size_max: 8,
    'count({__name__=~"ns_a_b.*"})': 2,
    "histogram_quantile(0.5, ns_wait_bucket)": 15,
  };
  for (const [query, value] of Object.entries(expected)) await becomes(query, value);
  await becomes("ns_size_sum / ns_size_count", 5);
});

test("through a Pushgateway, a histogram has its sum or NaN, and its low outliers stay low", async () => {
  const { endpoint } = await serviceForTest(pushgateway);
  const wait = (AREA, sum?) =>
    userInfo("explicit_histogram", "wait", { bounds: [1], counts: [1, 3], sum }, { AREA });
  const buckets = { linear: { start: 100, width: 100, numBuckets: 1 } };
  const beams = userInfo("histogram_int64", "size", {
    buckets,
    counts: [10],
    count: 100,
    below: 90,
  });
  const body = toPrometheus(rowsOf(wait("new", 10), wait("old"), beams));
  expect((await fetch(`http://${endpoint}/metrics/job/j`, { method: "PUT", body })).ok).toBe(true);
  const becomes = await prometheus(`http://${endpoint}`);
  await becomes('ns_wait_sum{area="new"} / ns_wait_count', 2.5);
  await becomes("histogram_quantile(0.5, ns_size_bucket) < bool 100", 1);
  // Only NaN differs from itself.
  for (const unknown of ["ns_size_sum", 'ns_wait_sum{area="old"}', "sum(ns_wait_sum)"])
    await becomes(`${unknown} != bool ${unknown}`, 1);
});

test("through a Pushgateway, the labels JOB and INSTANCE keep their values", async () => {
  const { endpoint } = await serviceForTest(pushgateway);
  const n = (value, JOB, INSTANCE) => userInfo("sum_int64", "n", value, { JOB, INSTANCE });
  const body = toPrometheus(rowsOf(n(1, "a", "x"), n(2, "b", "x"), n(4, "b", "y")));
  const url = `http://${endpoint}/metrics`;
  expect((await fetch(`${url}/job/j/instance/i`, { method: "PUT", body })).status).toBe(200);
  const stored = (await (await fetch(url)).text()).replace(/,step="[^"]*"/g, "");
  expect(stored.match(/^ns_n.*/gm)).toEqual([
    'ns_n{exported_instance="x",exported_job="a",instance="i",job="j"} 1',
    'ns_n{exported_instance="x",exported_job="b",instance="i",job="j"} 2',
    'ns_n{exported_instance="y",exported_job="b",instance="i",job="j"} 4',
  ]);
});

const SINKS_DOC = readFileSync("docs/guides/monitoring.md", "utf8");

test("the documented queries give a rate, a mean and a percentile", async () => {
  const [rate, mean, percentile] = /```promql\n(.*?)\n```/s.exec(SINKS_DOC)[1].split("\n");
  const orders = (type, name, value, PTRANSFORM) =>
    userInfo(type, name, value, { NAMESPACE: "orders", PTRANSFORM });
  const buckets = { linear: { start: 0, width: 10, numBuckets: 2 } };
  const file = tempFile(
    writeMetrics(
      [
        orders("distribution_int64", "items", { count: 1, sum: 10, min: 10, max: 10 }, "a"),
        orders("distribution_int64", "items", { count: 3, sum: 6, min: 1, max: 3 }, "b"),
        orders("histogram_int64", "wait", { buckets, counts: [4, 1] }, "a"),
        orders("histogram_int64", "wait", { buckets, counts: [1, 4] }, "b"),
      ],
      "json",
    ),
  );
  // Each sample states its own time, a second after the last, so the rate does not depend on the clock.
  const start = Date.now() - 75_000;
  let second = 0;
  const rising = createServer((_request, response) => {
    const lines = [];
    for (; start + second * 1000 <= Date.now(); second++) {
      const rows = rowsOf(
        orders("sum_int64", "rows", 1000 + 3 * second, "a"),
        orders("sum_int64", "rows", 1000 + 4 * second, "b"),
      );
      for (const line of toPrometheus(rows).split("\n"))
        if (line.startsWith("orders_rows")) lines.push(`${line} ${start + second * 1000}\n`);
    }
    response.setHeader("content-type", "text/plain; version=0.0.4").end(lines.join(""));
  });
  await new Promise((listening) => rising.listen(0, "127.0.0.1", listening));
  onTestFinished(() => void rising.close().closeAllConnections());
  const becomes = await prometheus([
    (await startServe([file])).url,
    `http://127.0.0.1:${rising.address().port}`,
  ]);
  await becomes(mean, 16 / 4);
  // The 9th of 10 samples is the 4th of the 5 in the bucket from 10 to 20.
  await becomes(percentile, 18);
  await becomes(rate, 3 + 4);
});

test("the documented query adds up worker instances, with one that has stopped", async () => {
  const [query] = /^sum without \(instance\).*$/m.exec(SINKS_DOC);
  const worker = (rows) =>
    startCli([
      ...["serve", "--port", "0"],
      tempFile(
        writeMetrics([userInfo("sum_int64", "rows", rows, { NAMESPACE: "orders" })], "json"),
      ),
    ]);
  const workers = [worker(5), worker(7)];
  onTestFinished(async () => void (await Promise.all(workers.map(({ stop }) => stop()))));
  const urls = await Promise.all(
    workers.map(({ output }) => until(() => /http:\S+/.exec(output.stderr)?.[0])),
  );
  const becomes = await prometheus(urls, "beam-worker");
  await becomes(query, 12);
  await workers[0].stop();
  await becomes("sum(orders_rows)", 7);
  expect(await becomes(query, 12)).toEqual({ job: "beam-worker", step: "step" });
});

test("promtool passes output that holds every type and all of Beam's metrics, and fails a broken one", async () => {
  const values = valuesByType();
  const beams = registry
    .all()
    .filter(({ name }) => !name.startsWith("USER_"))
    .map((spec) => {
      const labels = Object.fromEntries(spec.requiredLabels.map((key) => [key, "x"]));
      return createMonitoringInfo(spec, fc.sample(values[toTypeName(spec.type)], 1)[0], labels);
    });
  const input = toPrometheus(rowsOf(...EVERY_TYPE, ...beams));
  expect(await exec(bin("promtool"), ["check", "metrics"], { input })).toEqual({
    code: 0,
    stdout: "",
    stderr: "",
  });
  expect(
    (await exec(bin("promtool"), ["check", "metrics"], { input: input + input })).code,
  ).not.toBe(0);
});

test("Carbon stores every value that we send, except NaN", async () => {
  const python = [
    "env",
    `PYTHONPATH=${DEBIAN}/usr/lib/python3/dist-packages`,
    `${DEBIAN}/venv/bin/python`,
  ];
  const carbon = await serviceForTest((port, folder) => {
    const settings = {
      STORAGE_DIR: folder,
      LOCAL_DATA_DIR: `${folder}/whisper`,
      CONF_DIR: folder,
      LOG_DIR: folder,
      PID_DIR: folder,
      LINE_RECEIVER_INTERFACE: "127.0.0.1",
      LINE_RECEIVER_PORT: port,
      PICKLE_RECEIVER_PORT: 0,
      CACHE_QUERY_INTERFACE: "127.0.0.1",
      CACHE_QUERY_PORT: 0,
      // With tags on, Carbon would call a Graphite web server.
      ENABLE_TAGS: "False",
      CARBON_METRIC_INTERVAL: 0,
    };
    writeFileSync(
      `${folder}/carbon.conf`,
      `[cache]\n${Object.entries(settings)
        .map((pair) => pair.join(" = "))
        .join("\n")}\n`,
    );
    writeFileSync(`${folder}/storage-schemas.conf`, "[all]\npattern = .*\nretentions = 1s:10m\n");
    return [
      ...python,
      bin("carbon-cache"),
      `--config=${folder}/carbon.conf`,
      "--nodaemon",
      "start",
    ];
  });
  const rows = rowsOf(
    ...EVERY_TYPE,
    userInfo("sum_int64", "東京", 5, { PTRANSFORM: "io.Read all" }),
    ...Object.entries({ nan: NaN, high: Infinity, low: -Infinity }).map(([name, value]) =>
      userInfo("latest_double", name, { timestampMs: 1, value }),
    ),
  );
  await graphiteSink("127.0.0.1", carbon.port).send(rows);

  const sent = Object.fromEntries(
    toGraphite(rows)
      .trimEnd()
      .split("\n")
      .map((line) => line.split(" "))
      .map(([path, value]) => [path, Number(value)])
      .filter(([, value]) => !Number.isNaN(value)),
  );
  expect(sent).toMatchObject({
    "step.ns.level": 7,
    "step.ns.high": Infinity,
    "step.ns.low": -Infinity,
    "step.ns.size.count": 2,
    "step.ns.size.max": 8,
    "io_Read_all.ns.東京": 5,
  });
  const files = Object.keys(sent).map(
    (path) => `${carbon.folder}/whisper/${path.replaceAll(".", "/")}.wsp`,
  );
  await until(() => files.every((file) => existsSync(file)));
  const fetchAll =
    "import sys, json, whisper; print(json.dumps([[json.dumps(v) for v in whisper.fetch(f, 0)[1] if v is not None] for f in sys.argv[1:]]))";
  await expect
    .poll(
      async () =>
        JSON.parse(await output(python[0], [...python.slice(1), "-c", fetchAll, ...files])).map(
          (points) => points.map(Number),
        ),
      { timeout: 30_000 },
    )
    .toEqual(Object.values(sent).map((value) => [value]));
  expect(existsSync(`${carbon.folder}/whisper/step/ns/nan.wsp`)).toBe(false);
});

// MetricsHttpSink itself is not among the peers. It has Jackson write this class for a distribution.
test("a distribution in our HTTP body is Java's DistributionResult as Jackson writes it", async () => {
  const values = fc.sample(
    distribution(
      fc.bigInt(-(2n ** 40n), 2n ** 40n),
      0n,
      fc.oneof(fc.bigInt(1n, 9n), fc.bigInt(1n, 2n ** 52n)),
    ).filter(({ count }) => count > 0n),
    300,
  );
  const answers = await ask(
    "Java",
    values.map((value) => ({ op: "result", value: toJsonValue(value) })),
  );
  values.forEach((value, index) => {
    expect(toHttpBody(rowsOf(userInfo("distribution_int64", "d", value)))).toContain(
      `"committed":${answers[index]},`,
    );
  });
});
