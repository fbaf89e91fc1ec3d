import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { readMetrics } from "../../../src/entries/formats.js";
import { httpSink } from "../../../src/entries/sinks.js";
import { Aggregator } from "../../../src/index.js";
import { listen } from "../../support/network.js";
import { EVERY_TYPE, GAUGE_OF_7, rowsOf, SAMPLES_2_AND_8 } from "../../support/rows.js";
import { userInfo } from "../../support/values.js";

async function post(rows, status = 200) {
  let received;
  const server = createServer(async (request, response) => {
    received = { method: request.method, headers: request.headers, body: await text(request) };
    response.writeHead(status).end();
  });
  onTestFinished(() => void server.close());
  await httpSink(`http://127.0.0.1:${await listen(server)}/`).send(rows);
  return received;
}

test("the body has the layout of Java's sink, with exact integers", async () => {
  const results = Aggregator.fromMetricResults({
    attempted: [userInfo("sum_int64", "rows", 2n ** 53n + 1n), SAMPLES_2_AND_8, GAUGE_OF_7],
    committed: [userInfo("sum_int64", "rows", 5)],
  });
  const rest = (name) => `"name":{"name":"${name}","namespace":"ns"},"step":"step"`;
  expect(await post(results.query())).toMatchObject({
    method: "POST",
    headers: {
      "content-type": "application/json",
      charset: "utf-8",
      "content-length": expect.any(String),
    },
    body:
      `{"counters":[{"attempted":9007199254740993,"committed":5,${rest("rows")}}],` +
      `"distributions":[{"attempted":{"count":2,"max":8,"mean":5.0,"min":2,"sum":10},${rest("size")}}],` +
      `"gauges":[{"attempted":{"timestamp":"2023-11-14T22:13:20.123Z","value":7},${rest("level")}}],"stringSets":[]}`,
  });
});

test("the types that Java's body lacks go as counters and gauges, each under a name of its own", async () => {
  const { counters, gauges } = JSON.parse(
    (await post(rowsOf(...EVERY_TYPE, userInfo("sum_double", "size_count", 1)))).body,
  );
  const names = [...counters, ...gauges].map(({ name }) => `${name.namespace} ${name.name}`);
  expect(names).toEqual(
    expect.arrayContaining([
      "beam element_count",
      "ns wait.below_10",
      "ns cities.size",
      "ns top_n_int64{RANK=1}",
      "ns size_count",
    ]),
  );
  expect(new Set(names).size).toBe(names.length);
});

test("an answer that is no success is a failure", async () => {
  await expect(post([], 302)).rejects.toThrow("status 302");
  expect(() => httpSink("localhost:80")).toThrow(/Start it with http/);
});

test("a double above 2^53 is read back from the body as the same double", async () => {
  const value = 2 ** 62 + 2 ** 10;
  const { body } = await post(rowsOf(userInfo("sum_double", "large", value)));
  const [row] = Aggregator.fromMetricResults(await readMetrics(Buffer.from(body))).query();
  expect(row.committed).toBe(value);
});

test.each([
  [2, {}],
  [5, {}],
  [2, { AREA: "eu" }],
  [5, { AREA: "eu" }],
])(
  "a gauge NAME.size of %i with labels %j is read back beside a set of 2",
  async (value, labels) => {
    const rows = rowsOf(
      userInfo("set_string", "cities", ["Oslo", "Rome"], labels),
      userInfo("latest_int64", "cities.size", { timestampMs: 1_000, value }, labels),
    );
    const { body } = await post(rows);
    expect(Aggregator.fromMetricResults(await readMetrics(Buffer.from(body))).query()).toEqual(
      rows,
    );
  },
);

test("buckets whose bounds agree in 15 digits keep their own names and counts", async () => {
  const buckets = { linear: { start: 1.7e15, width: 1, numBuckets: 3 } };
  const value = { buckets, counts: [1n, 2n, 0n], count: 3n };
  const { body } = await post(rowsOf(userInfo("histogram_int64", "at", value)));
  const counts = JSON.parse(body).counters.map(({ name, committed }) => [name.name, committed]);
  expect(Object.fromEntries(counts)).toMatchObject({
    "at.below_1700000000000001": 1,
    "at.below_1700000000000002": 2,
    "at.below_1700000000000003": 0,
  });
});
