import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { typeNames } from "../../src/metric-types/type-table.js";
import { ts } from "../support/typescript.js";

/** The layers as docs/reference/architecture.md lists them, top first. */
const LAYERS = /^```text\n([^]*?)^```/m
  .exec(readFileSync("docs/reference/architecture.md", "utf8"))[1]
  .trimEnd()
  .split("\n")
  .map((line) =>
    line
      .split(/ {3,}/)[0]
      .split(/ +/)
      .map((name) => name.replace("/", "")),
  );

const files = readdirSync("src", { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.endsWith(".ts"));

const imports = new Map(
  files.map((file) => {
    const names = ts
      .preProcessFile(readFileSync(`src/${file}`, "utf8"))
      .importedFiles.map(({ fileName }) => fileName);
    return [
      file,
      names
        .filter((name) => name.startsWith("."))
        .map((name) => posix.join(posix.dirname(file), name.replace(/\.js$/, ".ts"))),
    ];
  }),
);

const folderOf = (file) => file.split("/")[0];
const layerOf = (file) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));

test("a folder imports only from the layers below its own", () => {
  expect([...new Set(files.map(folderOf))].sort()).toEqual(LAYERS.flat().sort());
  const wrong = [...imports].flatMap(([file, targets]) =>
    targets
      .filter((target) => folderOf(target) !== folderOf(file) && layerOf(target) <= layerOf(file))
      .map((target) => `${file} imports ${target}`),
  );
  expect(wrong).toEqual([]);
});

/** Each needs a particular type for the reason given. Other code asks a `MetricType` what it can do. */
const NAMING_A_TYPE = [
  "generate/codegen/handles/model.ts", // Generated handles treat the two sums differently.
  "read/formats/converters/dataflow.ts", // These formats have their own names for types.
  "read/formats/converters/saved-http-body.ts",
  "monitoring-info/check-header.ts", // A message gives an example.
  "monitoring-info/portable/name.ts", // The portable encoding is made of counters.
  "record/handles/metrics.ts", // It declares a histogram from a list of bounds.
  "export/sinks/http-body.ts", // Beam's HTTP body and options name types.
  "export/sinks/options.ts",
  "export/sinks/status.ts", // It exports gauges of its own.
];

test("outside metric-types/, only the listed files name a type", () => {
  // "progress" is also an ordinary word, so it counts only in a URN.
  const shortNames = typeNames.filter((name) => name !== "progress").join("|");
  const named = new RegExp(`\\bTypes\\.[A-Z]|"(${shortNames})"|:metrics:(${typeNames.join("|")}):`);
  const naming = files
    .filter((file) => folderOf(file) !== "metric-types" && !file.endsWith(".generated.ts"))
    .filter((file) =>
      named.test(readFileSync(`src/${file}`, "utf8").replace(/^ *(\/\/|\/?\*).*/gm, "")),
    );
  expect(naming.sort()).toEqual(NAMING_A_TYPE.toSorted());
});

test("imports form no cycle, and every file is reached from an entry", () => {
  const [done, cycles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    else if (!done.has(file)) {
      for (const target of imports.get(file)) visit(target, [...path, file]);
      done.add(file);
    }
  };
  // The page's script is an entry for the browser.
  for (const entry of files.filter((file) =>
    /^(index\.ts|entries\/|cli\/bin)|\/browser\//.test(file),
  ))
    visit(entry, []);
  expect([cycles, files.filter((file) => !done.has(file))]).toEqual([[], []]);
});

test.each([
  ["beam-metrics", ["@bufbuild/protobuf"]],
  ["beam-metrics/testing", ["@bufbuild/protobuf"]],
  ["beam-metrics/sinks", ["@bufbuild/protobuf"]],
  ["beam-metrics/formats", ["@bufbuild/protobuf", "yaml"]],
])("%s bundles with esbuild, and loads only %j", async (entry, packages) => {
  const stdin = { contents: `export * from "${entry}"`, resolveDir: "." };
  const { metafile, warnings } = await build({
    stdin,
    bundle: true,
    platform: "node",
    format: "esm",
    write: false,
    metafile: true,
  });
  const loaded = Object.keys(metafile.inputs).flatMap(
    (input) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(input)?.[1] ?? [],
  );
  expect([[...new Set(loaded)].sort(), warnings]).toEqual([packages, []]);
});
