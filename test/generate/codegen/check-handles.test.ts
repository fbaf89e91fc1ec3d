// `generate --handles --check` on files that another release wrote.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { withFingerprint } from "../../../src/generate/codegen/handles/fingerprint.js";
import { generate, parseSpecs } from "../../../src/entries/spec.js";
import { cli } from "../../support/cli.js";
import { tempFolder } from "../../support/temp.js";

const fixture = (name) => readFileSync(`test/fixtures/format-1-user-metrics/${name}`, "utf8");
const SPEC = fixture("spec.yaml");

const EDITS = [
  ["Rows that were rejected.", "Rows that were rejected twice."],
  [", units: rows", ""],
  ["[schema, timeout]", "[schema]"],
  ["[schema, timeout]", "[timeout, schema]"],
  ["required_labels: [REASON]", "expected_labels: [REASON]"],
  ["    permitted_labels: [STAGE]\n", ""],
  ["name: saved_rows", "name: saved"],
  ["SAVED_ROWS:", "SAVED:"],
  ["width: 10", "width: 11"],
  ["retries:v1", "retries:v2"],
  ["type: sum_int64", "type: latest_int64"],
  ["name: latency", "name: latency\n    deprecated: Gone."],
  [/ {2}RETRIES:[^]*/, ""],
  [/$/, "  MORE: { namespace: a, name: b, type: sum_int64 }\n"],
];

describe.each([
  ["python", "handles.py"],
  ["java", "Handles.java"],
  ["go", "handles.go"],
])("%s", (lang, file) => {
  async function check(content, spec = SPEC, ...flags) {
    const folder = tempFolder({ [file]: content, "spec.yaml": spec });
    const args = ["generate", join(folder, "spec.yaml"), "--handles", "-o", join(folder, file)];
    const { code, stderr } = await cli([...args, "--check", ...flags]);
    return [code, /\w+-output/.exec(stderr)?.[0]];
  }
  const source = { specs: parseSpecs(SPEC), lang, className: "Handles" };
  const current = generate(source.specs, { ...source, handles: true });
  const later = withFingerprint(`${current.replace(/\n.*/, "")}\n`, source);

  test("a file of this release passes with no warning", async () => {
    expect(await check(current)).toEqual([0, undefined]);
  });

  test("a license above the header is not stale, and survives regenerating", async () => {
    const license = lang === "python" ? "# Copyright\n#\n\n" : "/*\n * Copyright\n */\n// Note\n\n";
    expect(await check(license + current)).toEqual([0, undefined]);
    expect(await check(license + later)).toEqual([0, "outdated-output"]);
    expect(await check(`x = 1\n${current}`)).toEqual([1, "stale-output"]);
    const folder = tempFolder({ [file]: license + later, "spec.yaml": SPEC });
    await cli(["generate", join(folder, "spec.yaml"), "--handles", "-o", join(folder, file)]);
    expect(readFileSync(join(folder, file), "utf8")).toBe(license + current);
  });

  describe.each([
    ["0.2.0", fixture(file)],
    ["a later release", later],
  ])("a file of %s", (_, content) => {
    test("passes with a warning, also with Windows line ends", async () => {
      for (const text of [content, content.replaceAll("\n", "\r\n")])
        expect(await check(text)).toEqual([0, "outdated-output"]);
    });

    test("fails once the spec, the package or its runtime has changed", async () => {
      for (const [from, to] of EDITS)
        expect(await check(content, SPEC.replace(from, to)), to).toEqual([1, "stale-output"]);
      expect(await check(content.replace("outliers", "x"))).toEqual([1, "stale-output"]);
      expect((await check(content, SPEC, "--package", "other"))[0]).toBe(lang === "python" ? 0 : 1);
    });
  });

  test("without --check, an older file is rewritten", async () => {
    const folder = tempFolder({ "spec.yaml": SPEC });
    writeFileSync(join(folder, file), fixture(file));
    await cli(["generate", join(folder, "spec.yaml"), "--handles", "-o", join(folder, file)]);
    expect(readFileSync(join(folder, file), "utf8")).toBe(current);
  });
});

test("a fingerprint is the same in every release", () => {
  const marked = withFingerprint("# Header\ncode\n", { specs: parseSpecs(SPEC), lang: "python" });
  expect(marked).toMatchInlineSnapshot(`
    "# Header
    # Fingerprint: 450587aadd64a1f62766bc708fdba5cb
    code
    "
  `);
});

test("a docstring lists only the labels that the caller gives", () => {
  const code = generate(parseSpecs(SPEC), { lang: "python", handles: true });
  expect(code.match(/Required labels: .*/g)).toEqual(["Required labels: REASON"]);
});

describe.each(["handles.py", "Handles.java", "handles.go"])("%s", (file) => {
  async function generateOver(content, ...flags) {
    const folder = tempFolder({ [file]: content, "spec.yaml": SPEC });
    return (await cli(["generate", join(folder, "spec.yaml"), "-o", join(folder, file), ...flags]))
      .code;
  }
  const lang = { py: "python", java: "java", go: "go" }[file.split(".")[1]];
  const options = { lang, className: "Handles", handles: true };
  const files = [fixture(file), generate(parseSpecs(SPEC), options)];

  test.each(["labelSets=50000", "labelLength=500"])("is stale under --limit %s", async (limit) => {
    for (const content of files)
      expect(await generateOver(content, "--handles", "--check", "--limit", limit)).toBe(1);
  });

  test("is replaced with constants only under --force", async () => {
    for (const content of files)
      expect([await generateOver(content), await generateOver(content, "--force")]).toEqual([2, 0]);
  });
});
