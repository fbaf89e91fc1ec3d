import { expect, test } from "vitest";
import { checkSpecs, diffSpecs, parseSpecs } from "../../../src/entries/spec.js";
import { cli } from "../../support/cli.js";
import { tempFile, tempFolder } from "../../support/temp.js";

const counter = (fields, name = "moved") =>
  `  ${name}: { namespace: n, type: counter, ${fields} }\n`;
const verdicts = (before, after) =>
  [false, true].map((handles) => {
    const changes = diffSpecs(parseSpecs(`metrics:\n${before}`), parseSpecs(`metrics:\n${after}`), {
      handles,
    });
    if (changes.some(({ breaking }) => breaking)) return "breaking";
    return changes.some(({ field }) => field === "handles" || field === "constants")
      ? "note"
      : "none";
  });
const status = (values) => counter(`labels: { STATUS: [${values}] }`) + counter("", "STATUS_OK");

test.each([
  [
    counter("required_labels: [SOURCE, TARGET]"),
    counter("required_labels: [TARGET, SOURCE]"),
    "breaking",
    "breaking",
  ],
  [
    counter("required_labels: [A]"),
    counter("required_labels: [A], expected_labels: [B]"),
    "note",
    "breaking",
  ],
  [counter("required_labels: [A, B]"), counter("required_labels: [A]"), "note", "breaking"],
  [status("failed"), status("failed, ok"), "note", "breaking"],
  [status("failed"), status("failed, late"), "none", "none"],
  [counter("labels: {}"), counter("labels: { A: { optional: true } }"), "none", "none"],
  [
    counter("labels: { A: [x] }"),
    counter("labels: { A: [y] }", "first") + counter("labels: { A: [x] }"),
    "breaking",
    "breaking",
  ],
])("from %s to %s the verdict is %s, and with --handles %s", (before, after, ...expected) => {
  expect(verdicts(before, after)).toEqual(expected);
});

test("a metric may move between the files of a folder, beside an equal key in another namespace", async () => {
  const other = "namespace: m\nmetrics: { moved: { type: counter } }";
  const [moved, stays] = [counter("labels: { A: [x] }"), counter("", "stays")];
  const before = tempFolder({ "a.yaml": `metrics:\n${moved}${stays}`, "m.yaml": other });
  const after = tempFolder({
    "a.yaml": `metrics:\n${stays}`,
    "b.yaml": `metrics:\n${moved}`,
    "m.yaml": other,
  });
  expect(await cli(["diff", before, after, "--handles"])).toMatchObject({
    code: 0,
    stdout: "0 changes, 0 breaking\n",
  });
});

test("only a deprecated metric can be retired, and its label goes with it", async () => {
  const spec = (note) =>
    tempFile(
      `labels: { A: { values: [x] } }\nmetrics:\n${counter(`required_labels: [A], ${note}`)}`,
    );
  const diff = (note, ...flags) =>
    cli(["diff", spec(note), tempFile("metrics: {}"), "--handles", ...flags]);
  expect(await diff("deprecated: Gone.")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("pass --allow-removing-deprecated"),
  });
  expect((await diff("deprecated: Gone.", "--allow-removing-deprecated")).code).toBe(0);
  expect((await diff("", "--allow-removing-deprecated")).code).toBe(1);
});

test.each([
  [counter("name: rows.read", "A") + counter("name: rows_read", "B"), /n_rows_read in Prometheus/],
  [
    counter("", "size_count") + counter("", "size").replace("counter", "distribution"),
    /n_size_count/,
  ],
  [counter("name: count").replace("namespace: n", "namespace: element"), /element_count/],
  [counter("labels: { STEP: {} }"), /"STEP" is exported as step/],
])("check warns that %s clashes in an export", (metrics, message) => {
  expect(checkSpecs(tempFile(`metrics:\n${metrics}`))).toMatchObject([
    {
      code: "export-name-clash",
      severity: "warning",
      line: expect.any(Number),
      message: expect.stringMatching(message),
    },
  ]);
});
