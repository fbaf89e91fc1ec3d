// Values that depend on how reports of several kinds are merged.
import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { Bundle, createMonitoringInfo, Metrics, MonitoringInfo, Urns } from "../../src/index.js";
import { cli } from "../support/cli.js";
import { tempFile } from "../support/temp.js";
import { userInfo } from "../support/values.js";

const file = (infos) => tempFile(writeMetrics(infos, "json"));

test("the time of all steps includes a step that reports only its phases", async () => {
  const time = (urn, ms, PTRANSFORM) => createMonitoringInfo(urn, ms, { PTRANSFORM });
  const input = file([
    time(Urns.PROCESS_BUNDLE_MSECS, 9_000, "Java"),
    time(Urns.PROCESS_BUNDLE_MSECS, 100, "Both"),
    time(Urns.TOTAL_MSECS, 100, "Both"),
    time(Urns.TOTAL_MSECS, 20, "Total"),
  ]);
  const name = "ptransform_execution_time:total_msecs";
  for (const flags of [
    ["--total"],
    ["--group-by", "PCOLLECTION"],
    ["--total", "--name", name],
    ["--total", "--urn", Urns.TOTAL_MSECS],
  ])
    expect((await cli(["show", input, ...flags])).stdout).toMatch(/9,?120 ms/);
  for (const expectation of [`${name} == 9120`, `${name}{PTRANSFORM=Total} == 20`])
    expect((await cli(["validate", input, "--state", "DONE", "--expect", expectation])).code).toBe(
      0,
    );
});

test.each(["step", "z"])("a top-N with a stated n in %s merges in any order", async (step) => {
  const bundle = new Bundle("b", { encoding: "portable" });
  bundle.runSync(step, () => Metrics.topN("ns", "top", 3).update(7));
  const inputs = [
    file([userInfo("top_n_int64", "top", [9], { PTRANSFORM: "step" })]),
    file(bundle.monitoringInfos()),
  ];
  for (const files of [inputs, inputs.toReversed()]) {
    const { stdout } = await cli(["show", ...files, "--total", "--format", "json"]);
    expect(JSON.parse(stdout)[0].committed).toEqual(["9", "7"]);
  }
});

test("unknown fields of a binary message are accepted, and not written again", () => {
  const bytes = MonitoringInfo.encode(userInfo("sum_int64", "n", 1)).finish();
  // Field 15, a varint of 1.
  const decoded = MonitoringInfo.decode(Uint8Array.of(...bytes, 0x78, 1));
  expect(MonitoringInfo.encode(decoded).finish()).toEqual(bytes);
});
