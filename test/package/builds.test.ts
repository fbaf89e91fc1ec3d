// The ESM build and the CommonJS build, loaded into one process.
import { cpSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { output } from "../support/process.js";
import { tempFolder } from "../support/temp.js";

const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
// Loading the adapter needs Beam's SDK, so the interop tests do that.
const entries = Object.keys(exports).filter(
  (path) => exports[path].types && path !== "./apache-beam",
);

/** Runs the body of an async function, in which `esm(path)` and `cjs(path)` load an entry. */
async function run(body: string) {
  const script = `const { exports: targets } = require("beam-metrics/package.json");
    const esm = (path) => import("beam-metrics" + path.slice(1));
    const cjs = (path) => require(require("node:path").resolve(targets[path].require));
    (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`;
  return JSON.parse(await output(process.execPath, ["-e", script], { cwd: resolve(".") }));
}

test.each(entries)(
  "%s has the same exports in both builds, and Node requires the ES module",
  async (path) => {
    const { imported, converted, same } = await run(`const path = ${JSON.stringify(path)};
    const module = await esm(path);
    const required = require("beam-metrics" + path.slice(1));
    const imported = Object.keys(module);
    return { imported, converted: Object.keys(cjs(path)).sort(), same: imported.every((name) => module[name] === required[name]) };`);
    expect(imported).not.toEqual([]);
    expect([converted, same]).toEqual([imported, true]);
  },
);

test("the CommonJS entries share their classes", async () => {
  expect(await run(`return cjs("./spec").FileError === cjs("./formats").FileError;`)).toBe(true);
});

test("both builds record into the current bundle of either", async () => {
  const result = await run(`const builds = [await esm("."), cjs(".")];
    const totals = [];
    for (const { Bundle, decodeValue } of builds) {
      const bundle = new Bundle();
      await bundle.run("t", async () => {
        await null;
        builds.forEach(({ Metrics }, index) => Metrics.counter("ns", "n").inc(3 + index));
      });
      totals.push(bundle.monitoringInfos().map((info) => Number(decodeValue(info))));
    }
    return { totals, same: builds[0].Bundle === builds[1].Bundle };`);
  expect(result).toEqual({ totals: [[7], [7]], same: false });
});

test("an error of one build is an instance of the same class of the other, and of no other class", async () => {
  const result = await run(`const load = async (build) => ({
      ...(await build(".")), ...(await build("./spec")), ...(await build("./job-service")),
    });
    const builds = [await load(esm), await load(cjs)];
    const thrown = (fn) => { try { fn(); } catch (error) { return error; } };
    const classes = ["MonitoringInfoError", "SpecError", "FileError", "JobServiceError"];
    return builds.map((own, index) => [
      thrown(() => own.MonitoringInfo.decode(new Uint8Array([0x80]))),
      thrown(() => own.parseSpecs("metrics: 1")),
      thrown(() => own.loadSpecs("missing.yaml")),
      new own.JobServiceError("unavailable", "The server is down."),
      new Error("Another error."),
    ].map((error) => classes.filter((name) => error instanceof builds[1 - index][name])));`);
  const expected = [["MonitoringInfoError"], ["SpecError"], ["FileError"], ["JobServiceError"], []];
  expect(result).toEqual([expected, expected]);
});

test.each([
  ["an earlier release is loaded first", "earlier(); await esm('.');"],
  ["an earlier release is loaded second", "await esm('.'); earlier();"],
  ["a later release is loaded second", "await esm('.'); await later();"],
])("two releases in one process are refused if %s", async (_, body) => {
  const folder = tempFolder({ "package.json": '{ "type": "module" }' });
  cpSync("dist/chunks", join(folder, "chunks"), { recursive: true });
  cpSync("dist/index.js", join(folder, "index.js"));
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"), "junction");
  for (const chunk of readdirSync(join(folder, "chunks"))) {
    const path = join(folder, "chunks", chunk);
    writeFileSync(
      path,
      readFileSync(path, "utf8").replace(/VERSION = "[\d.]+"/, 'VERSION = "99.0.0"'),
    );
  }
  const message = await run(`
    // Releases 0.1.0 to 0.4.0 all begin like this.
    const earlier = () => (globalThis[Symbol.for("beam-metrics.recording.v1")] ??= {});
    const later = () => import(${JSON.stringify(pathToFileURL(join(folder, "index.js")))});
    try { ${body} } catch (error) { return error.message; }`);
  expect(message).toContain('Run "npm dedupe"');
});
