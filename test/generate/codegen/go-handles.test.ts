import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { generate, parseSpecs } from "../../../src/entries/spec.js";
import { cli } from "../../support/cli.js";
import { tempFolder } from "../../support/temp.js";

function generated(metrics: string) {
  const findings = [];
  const specs = parseSpecs(`{ namespace: db, metrics: { ${metrics} } }`);
  const code = generate(specs, {
    lang: "go",
    handles: true,
    onFinding: (one) => findings.push(one),
  });
  return { code, findings };
}

test.each([
  ["type: counter", "type: counter", true],
  ["type: counter", "type: gauge", false],
  ["type: counter", "type: counter, labels: { A: {} }", false],
  ["type: counter", "type: counter, labels: { A: { optional: true } }", true],
  ["type: counter, labels: { A: {} }", "type: counter, labels: { A: {} }", true],
  ["type: counter, labels: { A: {} }", "type: counter, labels: { B: {} }", false],
  ["type: sum_double", "type: sum_double", true],
])("db/writeerrors with %s and dbwrite/errors with %s clash: %s", (first, second, clashes) => {
  const { findings } = generated(
    `writeerrors: { ${first} }, errors: { namespace: dbwrite, ${second} }`,
  );
  const clash = {
    code: "sdk-name-clash",
    message: expect.stringMatching(/"errors".*"writeerrors"|"writeerrors".*"errors"/),
  };
  expect(findings).toMatchObject(clashes ? [clash] : []);
});

test("a file starts with the spec's metrics, and has no other kind's readers and no unsafe", () => {
  const { code } = generated("rows: { type: counter }");
  expect(/^(func|type|var) .*/m.exec(code)[0]).toBe("func Rows() CounterHandle {");
  expect(code).not.toMatch(/unsafe|\) (histogram|distribution|gauge|Time)\(|Double|bmgenTemplate/);
});

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test("$GOPACKAGE is the default package in the folder of go generate", async () => {
  const cwd = tempFolder({ "spec.yaml": "{ namespace: n, metrics: { a: { type: counter } } }" });
  vi.spyOn(process, "cwd").mockReturnValue(cwd);
  const run = (out: string, ...flags: string[]) =>
    cli(["generate", join(cwd, "spec.yaml"), "--handles", "--out", join(cwd, out), ...flags]);
  const packageOf = async (out: string, ...flags: string[]) => {
    await run(out, ...flags);
    return /^package (\w+)/m.exec(readFileSync(join(cwd, out), "utf8"))?.[1];
  };
  expect(await packageOf("outside.go")).toBe("metrics");

  vi.stubEnv("GOPACKAGE", "orders_test");
  expect(await packageOf("a.go")).toBe("orders");
  expect(await packageOf("b.go", "--package", "own")).toBe("own");
  expect(await packageOf("metrics/a.go")).toBe("metrics");
  expect(await packageOf("A.java")).toBeUndefined();
  for (const [out, code] of Object.entries({ "outside.go": 1, "a.go": 0, "b.go": 1 }))
    expect((await run(out, "--check")).code, out).toBe(code);
});
