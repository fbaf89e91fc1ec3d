// A finding without a metric puts the whole run in doubt, so each finding names its metric if it can.
import { expect, test } from "vitest";
import { readMetrics } from "../../../src/entries/formats.js";
import { Types, Urns } from "../../../src/index.js";

const read = (json) => readMetrics(Buffer.from(JSON.stringify(json)));

const labels = { NAMESPACE: "shop", NAME: "odd" };
const update = (fields, origin = "user", name = "odd") => ({
  name: { origin, name, context: { namespace: "shop", step: "s" } },
  ...fields,
});
const row = (fields) => ({ urn: Urns.USER_SUM_INT64, type: Types.SUM_INT64, labels, ...fields });
const entry = (attempted) => ({ name: { namespace: "shop", name: "odd" }, step: "s", attempted });

test.each([
  ["a Dataflow gauge", [update({ gauge: { value: 3 } })]],
  ["a Dataflow trie", [update({ boundedTrie: {} })]],
  ["a Dataflow update with no value", [update({})]],
  ["a Dataflow set of numbers", [update({ set: [1] })]],
  ["a Dataflow scalar that is text", [update({ scalar: "many" })]],
  ["a row's value", [row({ committed: "many" })]],
  ["a row of an unknown type", [row({ type: "a:b:v1", committed: 1 })]],
  ["a sink's value", { counters: [entry("many")] }],
  ["a sink's unknown list", { counters: [entry(1)], boundedTries: [entry({})] }],
])("%s that cannot be read is a warning about its metric", async (_, json) => {
  const { findings } = await read(json);
  expect(findings.filter(({ code }) => !/partial-input|no-metrics/.test(code))).toMatchObject([
    { code: "unread-metric", severity: "warning", urn: expect.stringContaining(":user:"), labels },
  ]);
});

test("a damaged payload is an error about its metric, if the record names one", async () => {
  const { findings } = await read([row({ payload: "?" }), row({ payload: "?", labels: {} })]);
  expect(findings.map((one) => [one.severity, one.labels])).toEqual([
    ["error", labels],
    ["error", undefined],
  ]);
});

test("a watermark that gcloud prints in words is left out", async () => {
  const marks = ["Max watermark", "Unknown watermark"].map((scalar, at) =>
    update({ scalar }, "dataflow/v1b3", `F${at}-data-watermark`),
  );
  const { committed, findings } = await read([update({ scalar: 1 }), ...marks]);
  expect([committed.length, findings]).toEqual([1, []]);
});

test.each([
  ["saved rows", [row({ attempted: "1" }), row({ committed: "1" })]],
  ["a sink's bodies", [{ counters: [entry(1)] }, { counters: [entry(1)] }]],
])("%s get one warning that they may be partial", async (_, json) => {
  const { findings } = await read(json);
  expect(findings).toMatchObject([{ code: "partial-input", severity: "warning" }]);
  expect(findings[0]).not.toHaveProperty("urn");
});

test.each([{ committed: "5" }, {}])("the uncertain row %j names its cause", async (value) => {
  const { findings } = await read([row({ ...value, uncertain: "dropped-updates" })]);
  expect(findings[1]).toMatchObject({
    code: "uncertain-value",
    severity: "warning",
    urn: Urns.USER_SUM_INT64,
    labels,
    message: expect.stringContaining('"dropped-updates"'),
  });
});
