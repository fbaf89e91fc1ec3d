import { expect, test } from "vitest";
import { captureMetrics } from "../../src/entries/testing.js";
import { Bundle, Lineage, ProcessMetrics, ServiceCall, ShortIds } from "../../src/index.js";
import { carryWaitingDrops } from "../../src/record/dropped.js";
import { recorded, valuesOf, watchFindings } from "../support/recording.js";
import { codes, trie } from "../support/values.js";

const call = new ServiceCall({ service: "Store", method: "Get", resource: "r" });
const statuses = ({ query }) => query().flatMap(({ labels }) => labels.STATUS ?? []);

test("process-wide metrics outlive bundles, work outside them, and keep one start time", () => {
  const findings = watchFindings();
  for (let i = 0; i < 2; i++) {
    const bundle = new Bundle();
    bundle.runSync("t", () => call.record(200));
    expect(valuesOf(bundle)).toEqual({});
    bundle.close();
    bundle.runSync("t", () => call.record(200));
  }
  call.record(404, 3);
  const key = (metric, rest) =>
    `io:api_request_${metric} {METHOD=Get, RESOURCE=r, SERVICE=Store, ${rest}}`;
  expect(valuesOf(ProcessMetrics)).toEqual({
    [key("count", "STATUS=ok, PTRANSFORM=t")]: 4n,
    [key("count", "STATUS=not_found, PTRANSFORM=(process)")]: 1n,
    [key("latencies", "PTRANSFORM=(process)")]: expect.objectContaining({ count: 1n }),
  });
  const shortIds = new ShortIds();
  const infos = [
    ...ProcessMetrics.monitoringInfos(),
    ...shortIds.describe(ProcessMetrics.monitoringData(shortIds).keys()).values(),
  ];
  expect(infos.map(({ startTime }) => startTime.getTime())).toEqual(
    Array(6).fill(infos[0].startTime.getTime()),
  );
  expect(findings).toEqual([]);
});

test("a call that ends after its job's bundle has closed makes the job's total uncertain", () => {
  const [first, next] = [1, 2].map((id) => new Bundle(id, { processMetrics: "also", job: "a" }));
  first.close();
  first.runSync("t", () => call.record(503));
  next.runSync("t", () => call.record(200));
  carryWaitingDrops(next.flushed());
  const names = next.monitoringInfos().map((info) => info.labels.NAME);
  expect(names).toContainEqual(expect.stringMatching(/closed-bundle.*api_request_count/));
});

test.each([
  [200, "ok"],
  [400, "out_of_range"],
  [401, "unauthenticated"],
  [403, "permission_denied"],
  [404, "not_found"],
  [409, "already_exists"],
  [429, "resource_exhausted"],
  [499, "cancelled"],
  [500, "internal"],
  [501, "not_implemented"],
  [503, "unavailable"],
  [504, "deadline_exceeded"],
  [418, "unknown"],
  ["404", "not_found"],
  [0, "ok"],
  [12, "unimplemented"],
  [14, "unavailable"],
  ["DEADLINE_EXCEEDED", "deadline_exceeded"],
  ["anything else", "unknown"],
  [undefined, "unknown"],
])("the status %j is %s", (status, name) => {
  expect(statuses(captureMetrics(() => call.record(status)))).toEqual([name]);
});

test("a timed call takes its status from its error", async () => {
  const captured = await captureMetrics(async () => {
    await call.time(async () => "fine");
    for (const error of [{ code: 5 }, { response: { status: 503 } }, new Error("no")]) {
      await expect(call.time(() => Promise.reject(error))).rejects.toBe(error);
    }
  });
  expect(statuses(captured)).toEqual(["not_found", "ok", "unavailable", "unknown"]);
  expect(captured.query().at(-1).committed.count).toBe(4n);
});

test("lineage names follow Beam's rules, in a set and in a trie", () => {
  const values = recorded(() => {
    Lineage.source("pubsub", ["my project", "a`b", "c.d"], { subtype: "topic" });
    Lineage.sink("gcs", ["bucket", "x/y"], { lastSegmentSeparator: "/" });
  });
  expect(values).toEqual({
    "lineage.sources {PTRANSFORM=t}": ["pubsub:topic:`my project`.`a``b`.`c.d`"],
    "lineage.sources_v2 {PTRANSFORM=t}": trie(100, "pubsub:/topic:/`my project`./`a``b`./`c.d`"),
    "lineage.sinks {PTRANSFORM=t}": ["gcs:bucket.x/y"],
    "lineage.sinks_v2 {PTRANSFORM=t}": {
      bound: 100,
      paths: [{ segments: ["gcs:", "bucket.", "x/", "y"], truncated: false }],
    },
  });
});

test("bad lineage is a finding", () => {
  const findings = watchFindings();
  expect(recorded(() => Lineage.source("gcs", "bucket"))).toEqual({});
  expect(codes(findings)).toEqual(["bad-value"]);
});
