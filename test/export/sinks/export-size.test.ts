import { expect, test, vi } from "vitest";
import { Aggregator, MonitoringInfo } from "../../../src/index.js";
import { toGraphite } from "../../../src/export/sinks/graphite.js";
import { toHttpBody } from "../../../src/export/sinks/http-body.js";
import { BeamMetricProducer } from "../../../src/export/sinks/otel/producer.js";
import { toPrometheus } from "../../../src/export/sinks/prometheus.js";

vi.mock("node:v8", () => ({ getHeapStatistics: () => ({ heap_size_limit: 512 * 2 ** 20 }) }));

const results = new Aggregator();
results.add([
  MonitoringInfo.fromJSON({
    urn: "beam:metric:user:histogram_int64:v1",
    type: "beam:metrics:histogram_int64:v1",
    // An empty histogram of 10,000 linear buckets.
    payload: "Eg4KDAiQThEAAAAAAADwPw==",
    labels: { PTRANSFORM: "t", NAMESPACE: "n", NAME: "h" },
  }),
]);
const one = results.query();
const thousand = Array(1000).fill(one[0]);

// The command line goes by the words "string length".
const TOO_LARGE = /^Cannot export 10000000 histogram buckets to .*of heap.*fewer rows/;

test.each([toPrometheus, toGraphite, toHttpBody])(
  "%o writes one wide histogram, and rejects more than the heap can hold",
  (write) => {
    expect(write(one).length).toBeGreaterThan(10_000);
    expect(() => write(thousand)).toThrow(RangeError);
    expect(() => write(thousand)).toThrow(TOO_LARGE);
  },
);

test("the OpenTelemetry producer returns that error beside no metrics", async () => {
  const { errors } = await new BeamMetricProducer(() => thousand).collect();
  expect(errors).toEqual([expect.objectContaining({ message: expect.stringMatching(TOO_LARGE) })]);
});
