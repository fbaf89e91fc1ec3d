import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { captureMetrics } from "../../src/entries/testing.js";
import { Metrics, MonitoringInfoError, ProcessMetrics, ServiceCall } from "../../src/index.js";
import { withLimits } from "../support/limits.js";
import { codes, INT64_MAX } from "../support/values.js";

const n = Metrics.counter("capture", "n");

test("a sync function gives its result and metrics at once", () => {
  const captured = captureMetrics(() => (n.inc(), n.with({ K: "a" }).inc(2), "done"), {
    step: "Parse",
  });
  expect([captured.result, captured.value(n), captured.value(n.with({ K: "a" }))]).toEqual([
    "done",
    3n,
    2n,
  ]);
  expect(captured.value(Metrics.counter("capture", "untouched"))).toBeUndefined();
  expect(captured.query({ step: "Parse" })).toHaveLength(2);
});

test("async captures run side by side", async () => {
  const captures = await Promise.all(
    [1, 10].map((amount) => captureMetrics(async () => (await sleep(10 / amount), n.inc(amount)))),
  );
  expect(captures.map((captured) => captured.value(n))).toEqual([1n, 10n]);
});

test("a bad update throws where it is made, and a warning is kept", async () => {
  expect(() => captureMetrics(() => n.inc(1.5))).toThrow(MonitoringInfoError);
  await expect(captureMetrics(async () => (await null, n.inc("7")))).rejects.toThrow(/capture.n/);
  expect(codes(captureMetrics(() => (n.inc(INT64_MAX), n.inc())).findings)).toEqual([
    "sum-overflow",
  ]);
});

test("process-wide metrics stay in the capture", () => {
  const call = new ServiceCall({ service: "s", method: "m", resource: "r" });
  for (let i = 0; i < 2; i++)
    expect(captureMetrics(() => call.record(200)).query()).toMatchObject([{ committed: 1n }]);
  expect(ProcessMetrics.monitoringInfos()).toEqual([]);
});

test("a handle's value goes by its own parameters, whatever else was recorded", () => {
  const [top, other] = [Metrics.topN("capture", "top", 2), Metrics.topN("capture", "other", 1)];
  const captured = captureMetrics(() =>
    [1, 2, 3].forEach((x) => (top.with({ K: `${x}` }).update(x), other.update(x))),
  );
  expect([captured.value(top), captured.value(other)]).toEqual([[3n, 2n], [3n]]);
  expect(() => captured.value("top")).toThrow("is a handle");
});

test("an update from a fake timer counts if the timer is advanced inside, and is else a finding", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const later = () => new Promise((done) => setTimeout(() => done((n.inc(), n.inc())), 10));
  const inside = captureMetrics(() => void (later(), vi.runAllTimers()));
  const ended = captureMetrics(() => void later());
  vi.runAllTimers();
  const running = captureMetrics(later);
  vi.runAllTimers();
  expect([inside, ended, await running].map((c) => [c.value(n), codes(c.findings)])).toEqual([
    [2n, []],
    [undefined, ["no-bundle"]],
    [undefined, ["no-bundle"]],
  ]);
});

test("an update after the function has ended throws, and is a finding", async () => {
  const { result, findings } = captureMetrics(() => ({ late: sleep(1).then(() => n.inc()) }));
  await expect(result.late).rejects.toThrow("closed-bundle");
  expect(codes(findings)).toEqual(["closed-bundle"]);
});

test("a warning from reading a value is a finding, once", () => {
  withLimits({ labelSets: 1 });
  const few = Metrics.counter("capture", "few");
  const captured = captureMetrics(() => ["a", "b", "c"].forEach((K) => few.with({ K }).inc()));
  captured.value(few, { labels: { K: "a" } });
  captured.value(few, { labels: { K: "a" } });
  expect(codes(captured.findings).filter((code) => code === "uncertain-value")).toHaveLength(1);
});
