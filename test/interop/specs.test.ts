// Specs against Beam's own .proto, and generated code against each language's own tools.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { generate, loadSpecs, parseSpecs } from "../../src/entries/spec.js";
import { constantName, pascalName } from "../../src/spec/identifiers.js";
import { valueNames } from "../../src/spec/value-names.js";
import { cli } from "../support/cli.js";
import { exec, output } from "../support/process.js";
import {
  ACME,
  AWKWARD_VALUES,
  HOSTILE,
  HOSTILE_USER_METRICS,
  largeSpec,
  NASTY,
} from "../support/specs.js";
import { tempFile, tempFolder } from "../support/temp.js";
import { CACHE, INTEROP, PYTHON } from "./support/peers.js";

test("Beam's metrics.proto imports to specs that break nothing against ours, in either direction", async () => {
  const [jars, folder] = [join(CACHE, "java/jars"), tempFolder()];
  const [proto, imported] = [
    "org/apache/beam/model/pipeline/v1/metrics.proto",
    join(folder, "beam.yaml"),
  ];
  await output(
    "jar",
    [
      "xf",
      join(
        jars,
        readdirSync(jars).find((jar) => jar.startsWith("beam-model-pipeline")),
      ),
      proto,
    ],
    { cwd: folder },
  );
  expect(await cli(["import", join(folder, proto), "--out", imported])).toEqual({
    code: 0,
    stdout: "",
    stderr: `Wrote ${imported}\n`,
  });
  expect([loadSpecs(imported).declared.length, loadSpecs(imported).labels.length]).toEqual([
    24, 29,
  ]);
  for (const files of [
    [imported, "specs/beam.yaml"],
    ["specs/beam.yaml", imported],
  ]) {
    expect(await cli(["diff", ...files])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(" 0 breaking"),
    });
  }
});

const LONG_TEXT = JSON.stringify({
  metrics: {
    A: { urn: "a:a", type: "progress", annotations: { description: "東😀'' ``".repeat(9_000) } },
  },
});

describe.each([
  ["an ordinary spec", ACME],
  ["reserved words, quotes, comment closers and escapes", HOSTILE],
  ["user metrics and label values", HOSTILE_USER_METRICS],
  ["a very long description", LONG_TEXT],
  ["an empty spec", "metrics:"],
  ["Beam's specs", readFileSync("specs/beam.yaml", "utf8")],
  ["3,000 metrics", largeSpec(3_000)],
])("the constants for %s", (_, text) => {
  const specs = parseSpecs(text);
  const checked =
    specs.declared.length > 100 ? [specs.declared[0], specs.declared.at(-1)] : specs.declared;
  const each = (line) => checked.map(({ name, userMetric }) => line(name, !userMetric)).join("\n");

  /** Each program prints a line for each spec, with its texts as hex, so that none can be misread. */
  const expected = checked
    .map(
      ({ urn, type, requiredLabels, annotations }) =>
        `${Buffer.from([urn, urn, type, annotations.description ?? "", ...requiredLabels].join("|")).toString("hex")}\n`,
    )
    .join("");

  test("run in Python", async () => {
    const main = `from acme import *\n${each((name, hasUrn) => `s = Specs.${constantName(name)}; print("|".join([${hasUrn ? `Urns.${constantName(name)}` : "s.urn"}, s.urn, s.type, s.description, *s.required_labels]).encode().hex())`)}`;
    const cwd = tempFolder({ "acme.py": generate(specs, { lang: "python" }), "main.py": main });
    expect(await output("python3", ["-S", "-W", "error", "main.py"], { cwd })).toBe(expected);
  });

  test("compile without a warning, and run, in Java", async () => {
    const main = `import com.acme.Acme.*;
      public class Main {
        static void show(String urn, Spec s) throws Exception {
          String text = String.join("|", urn, s.urn, s.type, s.description);
          for (String label : s.requiredLabels) text += "|" + label;
          System.out.println(java.util.HexFormat.of().formatHex(text.getBytes("UTF-8")));
        }
        public static void main(String[] args) throws Exception { ${each((name, hasUrn) => `show(${hasUrn ? `Urns.${constantName(name)}` : `Specs.${constantName(name)}.urn`}, Specs.${constantName(name)});`)} }
      }`;
    const cwd = tempFolder({
      "Acme.java": generate(specs, { lang: "java", packageName: "com.acme", className: "Acme" }),
      "Main.java": main,
    });
    await output(
      "javac",
      [
        "--release",
        "8",
        "-encoding",
        "ASCII",
        "-Xlint:all,-options",
        "-Xdoclint:syntax,html,reference",
        "-Werror",
        "-d",
        "out",
        "Acme.java",
      ],
      { cwd },
    );
    expect(await output("java", ["-cp", "out", "Main.java"], { cwd })).toBe(expected);
  });

  test("pass gofmt and vet, and run, in Go", async () => {
    const main = `package main
      import ("fmt"; "strings")
      func show(urn string, s Spec) { fmt.Printf("%x\\n", strings.Join(append([]string{urn, s.Urn, s.Type, s.Description}, s.RequiredLabels...), "|")) }
      func main() { ${each((name, hasUrn) => `show(${hasUrn ? `Urn${pascalName(name)}` : `Spec${pascalName(name)}.Urn`}, Spec${pascalName(name)})`)} }`;
    const cwd = tempFolder({
      "go.mod": "module acme\ngo 1.21\n",
      "acme.go": generate(specs, { lang: "go", packageName: "main" }),
      "main.go": main,
    });
    expect(await exec("gofmt", ["-d", "acme.go"], { cwd })).toEqual({
      code: 0,
      stdout: "",
      stderr: "",
    });
    await output("go", ["vet"], { cwd });
    expect(await output("go", ["run", "."], { cwd })).toBe(expected);
  });
});

describe("namespaces, names and label values keep their text", () => {
  const specs = parseSpecs(HOSTILE_USER_METRICS);
  const names = [...valueNames(AWKWARD_VALUES).values()];
  const expected = `${Buffer.from([NASTY, `${NASTY}!`, ...AWKWARD_VALUES].join("|")).toString("hex")}\n`;
  const constants = [
    "Namespaces.CLASS",
    "Names.CLASS",
    ...names.map((name) => `LabelValues.KIND.${constantName(name)}`),
  ].join(", ");

  test("in Python", async () => {
    const cwd = tempFolder({
      "acme.py": generate(specs, { lang: "python" }),
      "main.py": `from acme import *\nprint("|".join([${constants}]).encode().hex())`,
    });
    expect(await output("python3", ["-S", "main.py"], { cwd })).toBe(expected);
  });

  test("in Java", async () => {
    const cwd = tempFolder({
      "Acme.java": generate(specs, { lang: "java", packageName: "com.acme", className: "Acme" }),
      "Main.java": `import com.acme.Acme.*;
        public class Main {
          public static void main(String[] args) throws Exception {
            System.out.println(java.util.HexFormat.of().formatHex(String.join("|", ${constants}).getBytes("UTF-8")));
          }
        }`,
    });
    await output("javac", ["-d", "out", "Acme.java", "Main.java"], { cwd });
    expect(await output("java", ["-cp", "out", "Main"], { cwd })).toBe(expected);
  });

  test("in Go", async () => {
    const values = names.map((name) => `ValueKind_${pascalName(name)}`).join(", ");
    const cwd = tempFolder({
      "go.mod": "module acme\ngo 1.21\n",
      "acme.go": generate(specs, { lang: "go", packageName: "main" }),
      "main.go": `package main
        import ("fmt"; "strings")
        func main() { fmt.Printf("%x\\n", strings.Join([]string{NamespaceClass, NameClass, ${values}}, "|")) }`,
    });
    expect(await output("go", ["run", "."], { cwd })).toBe(expected);
  });
});

test("a Python pipeline's custom metric passes validate --spec, and a label that it lacks is named", async () => {
  const [spec, PYTHONPATH] = [
    tempFile(ACME),
    tempFolder({ "acme.py": generate(parseSpecs(ACME), { lang: "python" }) }),
  ];
  const emit = (...args) =>
    output(PYTHON, ["python/custom_metric.py", ...args], {
      cwd: INTEROP,
      env: { ...process.env, PYTHONPATH },
    });
  const stdin = await emit();
  expect(await cli(["validate", "-", "--spec", spec], { stdin })).toMatchObject({
    code: 0,
  });
  expect((await cli(["show", "-", "--spec", spec], { stdin })).stdout).toMatch(
    /rows_read:v1 \{REGION=eu, TABLE=orders\} in Read +7 \(rows\)/,
  );
  expect(
    await cli(["validate", "-", "--spec", spec], { stdin: await emit("TABLE") }),
  ).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('lacks the required label "TABLE"'),
  });
});
