// Workers export to the OpenTelemetry Collector's own receiver. Each of the two steps of
// pipelines/otlp.mjs records the numbers 1 to 30.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { parseSpecs } from "../../src/entries/spec.js";
import { BeamMetricProducer } from "../../src/export/sinks/otel/producer.js";
import { prometheusName } from "../../src/export/sinks/otel/names.js";
import { loadOtlpExporter, otlpSink } from "../../src/export/sinks/otel/otlp.js";
import { freePort, listen, until } from "../support/network.js";
import { rowsOf } from "../support/rows.js";
import { userInfo } from "../support/values.js";
import { NODE_PROJECT, OTLP_RECEIVER } from "./support/peers.js";
import { PROMETHEUS_3 } from "./support/prometheus3.js";
import { JOB_SERVERS, serviceForTest, startService } from "./support/services.js";

const attributesOf = ({ attributes = [] }) =>
  Object.fromEntries(attributes.map(({ key, value }) => [key, value.stringValue]));

async function startReceiver() {
  const { endpoint, log } = await serviceForTest((port) => [OTLP_RECEIVER, `127.0.0.1:${port}`]);
  /** The points of each instance's latest export. */
  const instances = () => {
    const latest = new Map();
    for (const line of log().split("\n").slice(0, -1)) {
      const [{ resource, scopeMetrics }] = JSON.parse(line).resourceMetrics;
      const points = scopeMetrics[0].metrics.flatMap(({ name, sum, gauge, histogram }) =>
        (sum ?? gauge ?? histogram).dataPoints.map((point) => ({
          name,
          ...point,
          ...attributesOf(point),
        })),
      );
      latest.set(attributesOf(resource)["service.instance.id"], points);
    }
    return [...latest.values()];
  };
  const totals = () => {
    const add = (name, labels, read = (point) => point.asInt) =>
      instances()
        .flat()
        .filter((point) =>
          Object.entries({ name, ...labels }).every(([key, text]) => point[key] === text),
        )
        .reduce((sum, point) => sum + Number(read(point)), 0);
    return {
      odd: add("otlp.rows", { parity: "odd" }),
      even: add("otlp.rows", { parity: "even" }),
      buckets: [1, 2, 3, 4].map((at) => add("otlp.sizes", {}, (point) => point.bucketCounts[at])),
      ok: add("io_api_request_count", { status: "ok" }),
      notFound: add("io_api_request_count", { status: "not_found" }),
      latencies: add("io_api_request_latencies", {}, (point) => point.count),
    };
  };
  return { url: `http://${endpoint}`, instances, totals };
}

/** The totals of so many steps. The buckets are 10 wide, and every third call is not found. */
const expected = (steps) => ({
  odd: 15 * 15 * steps,
  even: 15 * 16 * steps,
  buckets: [9, 10, 10, 1].map((count) => count * steps),
  ok: 20 * steps,
  notFound: 10 * steps,
  latencies: 30 * steps,
});

/** Resolves when the jobs have succeeded. The period is so long that it causes no export. */
async function run(options) {
  const json = JSON.stringify({ metrics_push_period: 3600, ...options });
  const child = spawn(process.execPath, ["otlp.mjs", json], { cwd: NODE_PROJECT });
  const closed = once(child, "close");
  onTestFinished(async () => void (child.stdin.end(), await closed));
  let [out, errors] = ["", ""];
  child.stdout.on("data", (text) => (out += text));
  child.stderr.on("data", (text) => (errors += text));
  await until(() => /^state /m.test(out) || child.exitCode !== null, 200_000);
  expect(/^state .*/m.exec(out)?.[0], errors).toBe("state 3");
  return { closed, warnings: () => errors.match(/\[push-failed\].*/g) ?? [] };
}

async function hangingEndpoint() {
  const server = createServer((socket) => socket.on("error", () => {}).resume());
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

const deadEndpoint = async () => `http://127.0.0.1:${await freePort()}`;
const SOON = { timeout: 20_000 };

describe("on the direct runner", () => {
  test("jobs with one endpoint add up, and jobs with two do not mix", async () => {
    const [a, b] = [await startReceiver(), await startReceiver()];
    const jobs = [a.url, b.url, undefined, `${a.url}/v1/metrics`].map((url) => ({
      metrics_otlp_endpoint: url,
    }));
    const { closed, warnings } = await run({ jobs });
    await closed;
    await expect.poll(() => [a.totals(), b.totals()], SOON).toEqual([expected(4), expected(2)]);
    expect([a.instances().length, warnings()]).toEqual([1, []]);
  });

  test("process-wide metrics go to a second endpoint too, and one store counts them once", async () => {
    const { url, totals } = await startReceiver();
    const jobs = [url, `${url}/v1/metrics?second`].map((one) => ({ metrics_otlp_endpoint: one }));
    const { closed, warnings } = await run({ jobs, metrics_encoding: "native" });
    await closed;
    await expect.poll(totals, SOON).toEqual(expected(4));
    expect(warnings()).toEqual([]);
  });

  test.each([
    ["dead", deadEndpoint],
    ["hanging", hangingEndpoint],
  ])("with a %s endpoint, the process warns of lost totals and ends", async (_, endpoint) => {
    const { closed, warnings } = await run({ metrics_otlp_endpoint: await endpoint() });
    expect([(await closed)[0], warnings()]).toEqual([0, [expect.stringContaining("are lost")]]);
  });

  test("the totals arrive although the last export first gets a 503 and a 429", async () => {
    const { url, totals } = await startReceiver();
    const refusals = [503, 429];
    const proxy = createHttpServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray());
      const headers = { "content-type": request.headers["content-type"] };
      const forward = () => fetch(url + request.url, { method: "POST", headers, body });
      response.writeHead(refusals.shift() ?? (await forward()).status).end();
    });
    const port = await listen(proxy);
    onTestFinished(() => void proxy.close());
    const { closed, warnings } = await run({ metrics_otlp_endpoint: `http://127.0.0.1:${port}` });
    await closed;
    await expect.poll(totals, SOON).toEqual(expected(2));
    expect(warnings()).toEqual([]);
  });
});

describe.each(["python", "flink"])("on %s", (name) => {
  let server;
  beforeAll(async () => void (server = await startService(JOB_SERVERS[name])));
  afterAll(() => server?.stop());

  test("the totals of two worker processes add up", async () => {
    const { url, instances, totals } = await startReceiver();
    await run({ jobEndpoint: server.endpoint, workers: "processes", metrics_otlp_endpoint: url });
    await expect.poll(totals, SOON).toEqual(expected(2));
    const stepsWith = (metric) =>
      instances().flatMap((points) => points.find((point) => point.name === metric)?.step ?? []);
    expect(stepsWith("otlp.rows").sort()).toEqual(["map(First)", "map(Second)"]);
    // Only the pool was given the experiment that disables sets.
    expect(stepsWith("otlp.set.size")).toEqual(["map(First)"]);
  });

  test("loopback workers export as one instance", async () => {
    const { url, instances, totals } = await startReceiver();
    await run({ jobEndpoint: server.endpoint, metrics_otlp_endpoint: url, jobs: [{}, {}] });
    await expect.poll(totals, SOON).toEqual(expected(4));
    expect(instances()).toHaveLength(1);
  });

  test("with a dead endpoint, the job succeeds and warns of lost totals", async () => {
    const { warnings } = await run({
      jobEndpoint: server.endpoint,
      metrics_otlp_endpoint: await deadEndpoint(),
    });
    const lost = () => warnings().filter((warning) => warning.includes("are lost"));
    await expect.poll(lost, SOON).toEqual([expect.stringContaining("ECONNREFUSED")]);
    // The other warning is for the outage, if an export failed while the job ran.
    expect(warnings().length).toBeLessThanOrEqual(2);
  });
});

describe("in Prometheus 3", () => {
  let server;
  beforeAll(async () => {
    server = await startService((port, folder) => {
      writeFileSync(join(folder, "prometheus.yml"), "{}");
      return [
        PROMETHEUS_3,
        `--config.file=${join(folder, "prometheus.yml")}`,
        `--storage.tsdb.path=${join(folder, "data")}`,
        `--web.listen-address=127.0.0.1:${port}`,
        "--web.enable-otlp-receiver",
      ];
    });
    await until(async () => (await fetch(`http://${server.endpoint}/-/ready`)).ok);
  });
  afterAll(() => server?.stop());

  const url = () => new URL(`http://${server.endpoint}/api/v1/otlp/v1/metrics`);

  async function query(text) {
    const reply = await fetch(
      `http://${server.endpoint}/api/v1/query?query=${encodeURIComponent(text)}`,
    );
    return (await reply.json()).data.result.map(({ metric, value }) => ({
      ...metric,
      value: Number(value[1]),
    }));
  }

  /** Exports the metrics as a service of their own, and gives the series that Prometheus stores. */
  async function stored(infos, units = {}) {
    const metrics = Object.entries(units).map(([name, units], at) => {
      const type = infos.find(({ labels }) => labels.NAME === name).type.split(":")[2];
      return [`M${at}`, { namespace: "ns", name, type, annotations: { units } }];
    });
    const specs =
      metrics.length > 0
        ? parseSpecs(JSON.stringify({ metrics: Object.fromEntries(metrics) }))
        : undefined;
    const { resourceMetrics } = await new BeamMetricProducer(() => rowsOf(...infos), {
      specs,
    }).collect();
    const job = crypto.randomUUID();
    const resource = { attributes: { "service.name": job, "service.instance.id": "worker" } };
    const exporter = new (loadOtlpExporter().Exporter)({ url: url().href });
    const result = await new Promise((done) =>
      exporter.export({ ...resourceMetrics, resource }, done),
    );
    expect(result).toEqual({ code: 0 });
    return { series: await query(`{job="${job}"}`), sent: resourceMetrics.scopeMetrics[0].metrics };
  }

  /** The values by series, without the labels that all have, and with `HASH` for a hash. */
  const valuesOf = ({ series }) =>
    series
      .map(({ __name__, value, ...labels }) => {
        const pairs = Object.entries(labels)
          .filter(([key]) => !["job", "instance", "step"].includes(key))
          .map(([key, text]) => ` ${key}=${text}`);
        return `${__name__}${pairs.join("")} ${value}`.replace(/_[0-9a-f]{6}(?![0-9a-z])/, "_HASH");
      })
      .sort();

  const counter = (name, value, labels = {}) => userInfo("sum_int64", name, value, labels);
  const gauge = (name, value) => userInfo("latest_int64", name, { timestampMs: 1, value });
  const histogram = (name, counts, labels = {}, sum?) =>
    userInfo("explicit_histogram", name, { bounds: [1], counts, sum }, labels);
  const batch = userInfo("distribution_int64", "batch", { count: 2, sum: 10, min: 3, max: 7 });
  const BATCH = ["ns_batch_count 2", "ns_batch_max 7", "ns_batch_min 3", "ns_batch_sum 10"];

  test.each([
    {
      what: "values of INSTANCE",
      infos: [counter("n", 1, { INSTANCE: "db-1" }), counter("n", 2, { INSTANCE: "db-2" })],
      series: ["ns_n exported_instance=db-1 1", "ns_n exported_instance=db-2 2"],
    },
    {
      what: "values of JOB",
      infos: [counter("n", 1, { JOB: "a" }), counter("n", 2, { JOB: "b" })],
      series: ["ns_n exported_job=a 1", "ns_n exported_job=b 2"],
    },
    {
      what: "values of LE",
      infos: [
        histogram("h", [1, 2], { LE: "a" }),
        histogram("h", [4, 8], { LE: "b" }),
        counter("n", 5, { LE: "a" }),
      ],
      series: [
        ...["a le=1 1", "a le=+Inf 3", "b le=1 4", "b le=+Inf 12"].map(
          (rest) => `ns_h_bucket exported_le=${rest}`,
        ),
        ...["ns_h_count exported_le=a 3", "ns_h_count exported_le=b 12", "ns_n le=a 5"],
      ],
    },
    {
      what: "an empty label and no label",
      infos: [counter("n", 1, { A: "" }), counter("n", 2), counter("n", 4, { B: "" })],
      series: ["ns_n a_empty=true 1", "ns_n 2", "ns_n b_empty=true 4"],
    },
    {
      what: "keys that differ in punctuation",
      infos: [counter("n", 1, { "a.b": "x" }), counter("n", 2, { a_b: "x" })],
      series: ["ns_n a_b=x 1", "ns_n a_b_HASH=x 2"],
    },
    {
      what: "a distribution and a counter",
      infos: [batch, counter("batch_count", 99)],
      series: [...BATCH, "ns_batch_count_HASH 99"],
    },
    {
      what: "a histogram and counters",
      infos: [
        histogram("h", [1, 2], {}, 8.5),
        counter("h-count", 5),
        counter("h-bucket", 6),
        counter("h-sum", 7),
      ],
      series: [
        ...["ns_h_bucket le=1 1", "ns_h_bucket le=+Inf 3", "ns_h_count 3", "ns_h_sum 8.5"],
        ...["ns_h_count_HASH 5", "ns_h_bucket_HASH 6", "ns_h_sum_HASH 7"],
      ],
    },
    {
      what: "names that differ in punctuation",
      infos: ["a_b", "a.b", "a-b", "a/b", "a__b", "a_b_"].map((name, at) => counter(name, at)),
      series: ["ns_a_b 0", ...[1, 2, 3, 4, 5].map((value) => `ns_a_b_HASH ${value}`)],
    },
    {
      what: "names that differ in a unit",
      infos: [counter("t", 1), counter("t_seconds", 2), gauge("u", 3), gauge("u_ratio", 4)],
      units: { t: "seconds", u: "ratio" },
      series: ["ns_t_seconds 1", "ns_t_seconds_HASH 2", "ns_u_ratio 3", "ns_u_ratio_HASH 4"],
    },
    {
      what: "names that only look alike",
      infos: [
        counter("n", 1),
        counter("n_total", 2),
        counter("A.b", 3),
        counter("a_b", 4),
        counter("t", 5),
        counter("t_", 6),
      ],
      units: { t: "seconds" },
      series: ["ns_n 1", "ns_n_total 2", "ns_A_b 3", "ns_a_b 4", "ns_t_seconds 5", "ns_t 6"],
    },
  ])("$what stay apart", async ({ infos, units, series }) => {
    expect(valuesOf(await stored(infos, units))).toEqual(series.sort());
  });

  test("each name is the one that the export expects, whatever its unit", async () => {
    const units = [
      ..."ns us ms s min h d wk bit By kBy KBy MBy GBy TBy KiBy MiBy GiBy TiBy".split(" "),
      ..."% 1 Hz Cel m V A J W g m2 kW.h [ppm] 10*3 s-1 rows By{sent}".split(" "),
      ..."By/s 1/s /min rows/s By/m m/h g/d By/mo By/wk m/s/s By/{row} By/[ppm] [ppm]/s".split(" "),
    ];
    const names = ["x", "seconds.x", "ratio-x", "x_bytes_per_second"];
    const cases = units.flatMap((unit) =>
      names.flatMap((name) => [counter, gauge].map((make) => ({ unit, name, make }))),
    );
    const { series, sent } = await stored(
      cases.map(({ name, make }, at) => make(`m${at}_${name}`, at)),
      Object.fromEntries(cases.map(({ name, unit }, at) => [`m${at}_${name}`, unit])),
    );
    const expected = sent.map(({ descriptor: { name, unit }, dataPoints: [{ value }] }) => [
      value,
      prometheusName(name, unit, cases[value].make === gauge),
    ]);
    expect(new Map(expected)).toEqual(
      new Map(series.map(({ value, __name__ }) => [value, __name__])),
    );
    expect(series).toHaveLength(cases.length);
  });

  test("workers with the same OTEL_RESOURCE_ATTRIBUTES add up", async () => {
    const attributes = "service.namespace=eu,service.name=shop,service.instance.id=pod,team=a%2Cb";
    vi.stubEnv("OTEL_RESOURCE_ATTRIBUTES", attributes).stubEnv("OTEL_SERVICE_NAME", "");
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const value of [1, 2]) await otlpSink(url()).send(rowsOf(counter("n", value)));
    expect(await query('sum(ns_n{job="eu/shop"})')).toEqual([{ value: 3 }]);
    expect(await query("sum by (team) (target_info)")).toEqual([{ team: "a,b", value: 2 }]);
  });
});
