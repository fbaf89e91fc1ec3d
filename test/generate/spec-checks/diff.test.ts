import { expect, test } from "vitest";
import { diffSpecs, parseSpecs } from "../../../src/entries/spec.js";
import { cli } from "../../support/cli.js";
import { ACME } from "../../support/specs.js";
import { tempFile } from "../../support/temp.js";

test.each([
  ["ROWS_READ:", "ROWS_GOT:", ["breaking name"]],
  ["ROWS_READ:", "rowsRead:", ["name"]],
  ["rows_read:v1", "rows_read:v2", ["breaking removed", "added"]],
  ["type: sum_int64", "type: sum_double", ["breaking type"]],
  ["width: 10", "width: 20", ["breaking buckets"]],
  ["units: rows", "units: kilorows", ["breaking annotations.units"]],
  ["units: rows", "units: Rows", ["annotations.units"]],
  ["units: rows", "units: rows, process_metric: true", ["breaking annotations.process_metric"]],
  ["[PTRANSFORM, TABLE]", "[PTRANSFORM, TABLE, USER]", ["breaking required_labels"]],
  ["[PTRANSFORM, TABLE]", "[TABLE, PTRANSFORM]", []],
  [
    "TABLE]\n    expected_labels: [",
    "]\n    expected_labels: [TABLE, ",
    ["required_labels", "expected_labels"],
  ],
  ["[REGION]", "[]", ["expected_labels", "breaking allowed labels"]],
  ["[SHARD]", "[]", ["breaking permitted_labels"]],
  ["[SHARD]", "[SHARD, USER]", ["permitted_labels", "handles"]],
  ["    permitted_labels: [SHARD]\n", "", ["permitted_labels", "handles"]],
  ["n: 2", "n: 2\n    permitted_labels: []", ["breaking permitted_labels"]],
  ["n: 2", "n: 3\n    deprecated: Gone.", ["n", "deprecated"]],
  ["Rows read from", "Rows taken from", ["annotations.description"]],
  ["The table that", "A table that", ["description"]],
])("changing %j to %j gives %j", (from, to, expected) => {
  const changes = diffSpecs(parseSpecs(ACME), parseSpecs(ACME.replace(from, to)));
  expect(
    changes.map(({ breaking, field, kind }) => `${breaking ? "breaking " : ""}${field ?? kind}`),
  ).toEqual(expected);
});

const diff = (text, ...args) => cli(["diff", tempFile(ACME), tempFile(text, "new.yaml"), ...args]);
const BREAK = ACME.replace("type: sum_int64", "type: sum_double");

test("a break exits with 1, and says to add the next version", async () => {
  expect(await diff(BREAK)).toEqual({
    code: 1,
    stdout:
      'breaking  ROWS_READ: type changed from sum_int64 to sum_double. Undo that: add "acme:metric:rows_read:v2" with the change, and mark this one deprecated.\n1 change, 1 breaking\n',
    stderr: "",
  });
  expect(JSON.parse((await diff(BREAK, "--format", "json")).stdout)).toMatchObject({
    breaking: 1,
    changes: [
      {
        kind: "changed",
        urn: "acme:metric:rows_read:v1",
        field: "type",
        before: "sum_int64",
        after: "sum_double",
        line: 5,
      },
    ],
  });
  expect((await diff(BREAK, "--format", "github")).stdout).toMatch(
    /^::error file=.*new.yaml,line=5,col=3,title=breaking-change::ROWS_READ: type/,
  );
});

test("following that advice passes", async () => {
  const next = `${ACME.replace("    required_labels", "    deprecated: Use ROWS_READ_V2.\n    required_labels")}  ROWS_READ_V2: { urn: "acme:metric:rows_read:v2", type: sum_double }\n`;
  expect(await diff(next)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("2 changes, 0 breaking"),
  });
});

test("another release of Beam's own specs can be compared", async () => {
  const other =
    'metrics: { ELEMENT_COUNT: { urn: "beam:metric:element_count:v1", type: sum_double } }';
  expect((await cli(["diff", "specs/beam.yaml", tempFile(other)])).stdout).toContain(
    "ELEMENT_COUNT: type changed",
  );
});

test("a rename that changes the constant in any one language breaks", () => {
  const named = (name) => parseSpecs(`metrics: { ${name}: { urn: "a:b", type: progress } }`);
  expect(diffSpecs(named("P_99"), named("P99"))).toMatchObject([{ field: "name", breaking: true }]);
});
