// Metrics that a program printed for people to read are not parsed, but the finding names their form.
import { expect, test } from "vitest";
import { readMetrics, writeMetrics } from "../../../src/entries/formats.js";
import { userInfo } from "../../support/values.js";

const findingsOf = async (content) => (await readMetrics(Buffer.from(content))).findings;

const PYTHON =
  "{'counters': [MetricResult(key=MetricKey(step=Parse, metric=MetricName(namespace=orders, name=rows), labels={}), committed=3, attempted=3)], 'distributions': [], 'gauges': []}";
const JAVA =
  "MetricQueryResults(Counters(MetricResult{key=Parse:orders:rows, committedOrNull=3, attempted=3}))";

test.each([
  ["Python", PYTHON],
  ["Python", JSON.stringify({ level: "info", message: PYTHON })],
  ["Java", JAVA],
  ["Java", "INFO MetricResult{key=Parse:orders:rows, committedOrNull=3, attempted=3}"],
])("printed query results of Beam %s point to Results.save: %#", async (sdk, printed) => {
  const message = expect.stringMatching(`query results of Beam ${sdk}.*Results\\.save`);
  expect(await findingsOf(`Job is done.\n${printed}\n${printed}\n`)).toMatchObject([
    { code: "unknown-format", severity: "error", line: 2, message },
  ]);
});

test("printed query results beside other records are a warning, unless those are a job's totals", async () => {
  const rows = [userInfo("sum_int64", "rows", 3)];
  expect(await findingsOf(`${JAVA}\n${writeMetrics(rows, "json")}`)).toMatchObject([
    { code: "unread-metric", severity: "warning", line: 1 },
  ]);
  const totals = writeMetrics({ attempted: rows, committed: rows }, "json");
  expect(await findingsOf(`${JAVA}\n${totals}`)).toEqual([]);
});

const DICTIONARY =
  "{'name': {'origin': 'user', 'name': 'rows', 'context': {'step': 'Parse'}}, 'scalar': 3}";
const UPDATE = `name {
  origin: "user"
  name: "rows"
  context {
    key: "step"
    value: "Parse"
  }
}
scalar {
  number_value: 3
}
`;

test.each([
  ["a Python repr", `[${DICTIONARY},\n ${DICTIONARY}]`],
  ["a Python repr", `INFO:root:{'metrics': [${DICTIONARY}]}`],
  [
    "a Python repr",
    "<MetricUpdate\n name: <MetricStructuredName\n name: 'rows'\n origin: 'user'>\n scalar: <JsonValue\n integer_value: 3>>",
  ],
  ["protobuf text", `metric_time {\n  seconds: 1\n}\n${`metrics {\n${UPDATE}}\n`.repeat(2)}`],
  ["protobuf text", `INFO metrics { ${UPDATE.replaceAll("\n", " ")}}`],
  ["protobuf text", UPDATE.repeat(2)],
])(
  "Dataflow's updates as %s get one error, which says how to save JSON: %#",
  async (form, content) => {
    const message = expect.stringMatching(
      `Dataflow.* ${form}.*gcloud beta dataflow metrics list .*--format=json`,
    );
    expect(await findingsOf(content)).toMatchObject([{ severity: "error", message }]);
  },
);
