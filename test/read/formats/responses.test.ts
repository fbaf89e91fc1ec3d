import { BinaryWriter } from "@bufbuild/protobuf/wire";
import { expect, test } from "vitest";
import { readMetrics } from "../../../src/entries/formats.js";
import { createMonitoringInfo, MonitoringInfo, Specs } from "../../../src/index.js";

// The field numbers are those of beam_fn_api.proto.
const field = (number, ...parts) =>
  new BinaryWriter()
    .tag(number, 2)
    .bytes(Buffer.concat(parts.map((part) => Buffer.from(part))))
    .finish();
const info = createMonitoringInfo(Specs.ELEMENT_COUNT, 300, { PCOLLECTION: "lines" });
const infos = field(3, MonitoringInfo.encode(info).finish());
const shortIds = field(5, field(1, "1f"), field(2, info.payload));
const read = (...parts) => readMetrics(Buffer.concat(parts));

test("a worker's response to an instruction is read", async () => {
  expect(await read(field(1, "bundle_4"), field(1001, infos, shortIds))).toMatchObject({
    attempted: [info],
    committed: [info],
    findings: [],
  });
  expect((await read(field(1, "7"), field(1002, infos))).attempted).toEqual([info]);
});

test("the response of a bundle that failed has no metrics", async () => {
  expect(await read(field(1, "bundle_4"), field(2, "ValueError: no such order"))).toMatchObject({
    attempted: [],
    findings: [{ code: "no-metrics" }],
  });
});

test.each([
  [[shortIds, shortIds]],
  [[field(1, "b"), field(1001, shortIds)]],
  [[field(1, "b"), field(1006, field(1, field(1, "1f"), field(2, info.payload)))]],
])("a response that has only short ids says so (%#)", async (parts) => {
  expect((await read(...parts)).findings).toMatchObject([
    { severity: "error", message: expect.stringContaining("only short ids") },
  ]);
});
