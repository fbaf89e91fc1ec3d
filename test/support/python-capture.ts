import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readMetrics } from "../../src/entries/formats.js";
import { toJsonValue } from "../../src/export/report/rows-data.js";
import { decodeValue } from "../../src/index.js";
import { cli } from "./cli.js";

/** Checks a folder that test/interop/python/capture.py wrote. */
export async function expectCaptureToMatch(folder: string) {
  const reported = JSON.parse(readFileSync(join(folder, "reported.json"), "utf8")).values;
  expect(reported).toMatchObject({ files: "4", debt: "-12", bytes: String(4n * (2n ** 53n + 1n)) });
  for (const file of ["capture.binpb", "capture.jsonl"].map((name) => join(folder, name))) {
    expect(await cli(["validate", "--strict", file])).toMatchObject({ code: 0, stderr: "" });
    const user = (await readMetrics(file)).committed.filter(
      ({ labels }) => labels.NAMESPACE === "capture",
    );
    const decoded = Object.fromEntries(
      user.map((info) => [info.labels.NAME, toJsonValue(decodeValue(info))]),
    );
    expect(Object.keys(decoded).sort()).toEqual(Object.keys(reported).sort());
    expect(decoded).toMatchObject(reported);
  }
}
