// The times are compared with the steps' own measurements, so they hold on a busy machine too.
import { expect, test } from "vitest";
import { output } from "../support/process.js";
import { NODE_PROJECT, nodeBinary } from "./support/peers.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest } from "./support/services.js";

test.each([
  ["the direct runner", "this Node", process.execPath],
  ["the direct runner", "Node 24", nodeBinary(24)],
  ["Prism", "this Node", process.execPath],
  ["Prism", "Node 24", nodeBinary(24)],
])("on %s with %s, async work is charged to the step that started it", async (runner, _, node) => {
  const jobEndpoint =
    runner === "Prism" ? (await serviceForTest(JOB_SERVERS.prism)).endpoint : undefined;
  const args = [
    "--import",
    "beam-metrics/apache-beam",
    "async-time.mjs",
    JSON.stringify({ jobEndpoint }),
  ];
  const printed = await output(node, args, { cwd: NODE_PROJECT, timeout: 200_000 });
  const { busyMs, chargedMs, interleavedMs } = JSON.parse(printed.trimEnd().split("\n").at(-1));
  for (const step of ["Awaited", "Parse", "Timer", "Busy"])
    expect(chargedMs[step] / busyMs[step], step).toBeGreaterThan(0.95);
  expect(chargedMs.Write).toBeLessThan(busyMs.Parse / 2);
  expect(chargedMs.Later).toBeLessThan(busyMs.Timer / 2);
  // Each of the two is rounded to a millisecond.
  expect(chargedMs.Idle + chargedMs.Busy).toBeLessThan(interleavedMs + 2);
});

test.each([
  ["this Node", process.execPath],
  ["Node 24", nodeBinary(24)],
])("with %s, the hooks are on only while a bundle is open", async (_, node) => {
  expect(await runPipeline("hooks.mjs", {}, { node })).toEqual({
    on: [false, true, false],
    counts: [1, 2, 1000, 11].map((count) => [`transform_4 ${count}`]),
    findings: ["closed-bundle"],
  });
});
