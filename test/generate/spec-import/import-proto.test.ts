import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { importProto, parseSpecs } from "../../../src/entries/spec.js";
import { Types } from "../../../src/index.js";
import { cli } from "../../support/cli.js";
import { PROTO } from "../../support/protos.js";
import { tempFile } from "../../support/temp.js";
import { thrown } from "../../support/values.js";

test("every way of writing an option becomes a spec that loads", () => {
  const { yaml, findings } = importProto(PROTO);
  const specs = parseSpecs(yaml);
  expect(specs.declared).toEqual([
    {
      name: "ROWS",
      urn: "acme:metric:rows:v1",
      type: Types.SUM_INT64,
      requiredLabels: ["PTRANSFORM", "TABLE", "CODE"],
      expectedLabels: [],
      annotations: { description: 'Rows read: "é"\n\x1b', process_metric: "true" },
    },
    expect.objectContaining({
      name: "OLD",
      type: Types.DISTRIBUTION_INT64,
      requiredLabels: ["NAME", "NAMESPACE"],
      annotations: { units: "1.10" },
      deprecated: expect.any(String),
    }),
    expect.objectContaining({ name: "DOTTED", type: Types.PROGRESS }),
  ]);
  expect(specs.labels).toEqual([
    { key: "TABLE", description: "The table that was read.", alias: "SOURCE_TABLE" },
    { key: "CODE" },
  ]);
  expect([findings, yaml.includes("\x1b")]).toEqual([[], false]);
});

test("a type or a field that is not known is left out, with a warning", () => {
  const { yaml, findings } = importProto(
    PROTO.replace("progress:v1", "sketch:v1").replace("type_urn:", "since: 3 type_urn:"),
  );
  expect(findings).toMatchObject([
    { code: "unknown-key", severity: "warning", line: 20 },
    { code: "unknown-type", severity: "warning", line: 25 },
  ]);
  expect(parseSpecs(yaml).declared).toHaveLength(2);
});

test.each([
  ["bad-syntax", ['"TABLE", ', '"TABLE" 1'], 10],
  ["bad-syntax", ["PLAIN = 4;", "PLAIN 4;"], 26],
  ["bad-syntax", ['urn: "acme:metric:old:v1"', "urn: 7"], 19],
  ["duplicate-urn", ["metric:old", "metric:rows"], 19],
  ["missing-key", ['urn: "acme:metric:old:v1"', ""], 18],
  ["no-metrics", [PROTO, "message A {}"], undefined],
])("%s is found at its line in the .proto after the change %#", (code, change, line) => {
  const [finding] = thrown(() => importProto(PROTO.replace(...change), "m.proto")).findings;
  expect([finding.code, finding.file, finding.line]).toEqual([code, "m.proto", line]);
});

test("the command reads a file as Windows saves it", async () => {
  const file = tempFile(Buffer.from(`\ufeff${PROTO.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect((await cli(["import", file, "--out", `${file}.yaml`])).code).toBe(0);
  expect(readFileSync(`${file}.yaml`, "utf8")).toBe(importProto(PROTO).yaml);
});

test("a label's description is its own, where two enums have a value of one name", () => {
  const { yaml } = importProto(`
    message A { enum Labels {
      // The label.
      TABLE = 0 [(label_props) = { name: "TABLE" }];
      ROWS = 1 [(monitoring_info_spec) = { urn: "a:b:v1", type: "beam:metrics:sum_int64:v1" }];
    } }
    message B { enum Furniture {
      // It has four legs.
      TABLE = 0;
    } }`);
  expect(yaml).toContain("description: The label.");
});

test("an annotation keeps an escaped surrogate pair, and its unknown fields are reported", () => {
  const { yaml, findings } = importProto(String.raw`enum Specs {
    ROWS = 0 [(monitoring_info_spec) = {
      urn: "acme:metric:rows:v1", type: "beam:metrics:sum_int64:v1",
      annotations: [{ key: "description", value: "\ud83d\ude00", vaule: "x" }]
    }];
  }`);
  expect(parseSpecs(yaml).declared[0].annotations).toEqual({ description: "😀" });
  expect(findings).toMatchObject([{ code: "unknown-key", line: 4 }]);
});
