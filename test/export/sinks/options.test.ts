import { expect, test } from "vitest";
import { parseMetricsOptions, sinksFor, toBeamOptions } from "../../../src/entries/sinks.js";
import { disabledTypes } from "../../../src/export/sinks/options.js";
import { Types } from "../../../src/index.js";

const OPTIONS = {
  metricsPushPeriod: 10,
  metricsGraphiteHost: "carbon",
  metricsGraphitePort: 2003,
  experiments: ["other", "disableCounterMetrics"],
};

test.each([
  [
    [
      "--metrics_push_period=10",
      "--metricsGraphiteHost",
      "carbon",
      "--experiments=other,disableCounterMetrics",
    ],
  ],
  [
    [
      "--metrics-push-period",
      "10",
      "--metrics_graphite_host=carbon",
      "--experiments",
      "other",
      "--experiment=disableCounterMetrics",
    ],
  ],
  [
    {
      metrics_push_period: "10",
      metricsGraphiteHost: "carbon",
      experiments: OPTIONS.experiments,
      metricsHttpSinkUrl: null,
    },
  ],
  [toBeamOptions(OPTIONS)],
])("%j is read", (input) => {
  expect(parseMetricsOptions(input).options).toEqual(OPTIONS);
});

test("options that are not ours pass through untouched", () => {
  const args = ["in.txt", "--zip", "01234", "--flag", "--", "--metrics_push_period=x"];
  expect(parseMetricsOptions(["--metrics_push_period=1", ...args]).rest).toEqual(args);
  const others = { zip: "01234", maxWorkers: 3, "beam:option:x:v1": "true" };
  expect(parseMetricsOptions({ ...others, metricsPushPeriod: 1 }).rest).toEqual(others);
});

test("they travel under Beam's URNs", () => {
  expect(toBeamOptions(parseMetricsOptions([]).options)).toEqual({
    "beam:option:metrics_push_period:v1": 5,
    "beam:option:metrics_graphite_port:v1": 2003,
    "beam:option:experiments:v1": [],
  });
});

test("every wrong option is named", () => {
  const args = [
    "--metrics_push_period=0",
    "--metrics_graphite_host=carbon:2003",
    "--metrics_http_sink_url",
    "--metrics_graphite_port=1e3",
  ];
  expect(() => parseMetricsOptions(args)).toThrow(
    /push_period must be.*\n.*graphite_host must be.*\n.*sink_url must be.*\n.*graphite_port must be/,
  );
});

test("they say which sinks to open and which types to switch off", () => {
  expect(sinksFor(OPTIONS).map(({ name }) => name)).toEqual(["Graphite at carbon:2003"]);
  expect(disabledTypes(OPTIONS)).toEqual([Types.SUM_INT64]);
});
