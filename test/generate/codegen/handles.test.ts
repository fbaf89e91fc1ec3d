// test/interop/handles.test.ts compiles the output and runs it in pipelines.
import { expect, test } from "vitest";
import { generate, parseSpecs } from "../../../src/entries/spec.js";
import { cli } from "../../support/cli.js";
import { ACME } from "../../support/specs.js";
import { tempFile } from "../../support/temp.js";

const MIXED = `metrics:
  ROWS: { namespace: shop, name: rows, type: sum_int64 }
  COST: { namespace: shop, name: cost, type: sum_double }
  LARGEST: { urn: "shop:metric:largest:v1", type: top_n_int64 }
  PATHS: { namespace: shop, name: paths, type: bounded_trie }
  TAGS: { namespace: shop, name: tags, type: set_string }
`;

test.each([
  ["python", ["LARGEST", "PATHS"]],
  ["java", ["LARGEST", "PATHS"]],
  ["go", ["LARGEST", "PATHS", "TAGS"]],
  ["ts", []],
])("%s leaves out %j, with a warning for each", async (lang, names) => {
  const { code, stdout, stderr } = await cli([
    "generate",
    tempFile(MIXED),
    "--lang",
    lang,
    "--handles",
  ]);
  const warned = [...stderr.matchAll(/warning no-handle: "(\w+)" was left out/g)];
  expect([code, warned.map(([, name]) => name).sort()]).toEqual([0, names]);
  for (const name of ["ROWS", "COST", "LARGEST", "PATHS", "TAGS"])
    expect(
      new RegExp(`(def|func|static \\S+) ${name}\\(|^  ${name}:`, "im").test(stdout),
      name,
    ).toBe(!names.includes(name));
});

test.each(["python", "java", "go"])(
  "without the flag, %s has constants that need no Beam SDK",
  async (lang) => {
    const { code, stdout, stderr } = await cli(["generate", tempFile(MIXED), "--lang", lang]);
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout).toContain('"shop:metric:largest:v1"');
    expect(stdout).not.toMatch(/apache|@bm1/);
  },
);

test("TypeScript has named spec types only with the flag, unless the file has user metrics", () => {
  const [old, mixed] = [parseSpecs(ACME), parseSpecs(MIXED)];
  const named = /^ {2}type ROWS_READ = /m;
  expect(generate(old)).not.toMatch(named);
  expect(generate(old, { handles: true })).toMatch(named);
  expect(generate(mixed, { handles: true })).toBe(generate(mixed));
});

test("Markdown with the flag is a usage error", async () => {
  expect(await cli(["generate", tempFile(MIXED), "--lang", "markdown", "--handles"])).toMatchObject(
    {
      code: 2,
      stderr: expect.stringContaining("markdown has no handles"),
    },
  );
});
