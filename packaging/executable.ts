// Builds the command line into a copy of Node, as a single executable application.
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname } from "node:path";
import { build } from "esbuild";

/** The marker that Node reads to learn that a script was injected. */
const FUSE = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";

// postject has no type declarations.
const {
  inject,
}: { inject(file: string, name: string, data: Buffer, options: object): Promise<void> } =
  createRequire(import.meta.url)("postject");

/** Writes the command line as one CommonJS file, and returns the paths of all that it holds. */
export async function bundle(outfile: string): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: ["src/cli/bin.ts"],
    outfile,
    bundle: true,
    platform: "node",
    target: "node20.19",
    format: "cjs",
    metafile: true,
    logLevel: "warning",
  });
  return Object.keys(metafile.inputs);
}

/** A blob is valid only for the version of Node that made it, and its code cache only for that platform. */
function prepareBlob(node: string, binary: Buffer, script: string): Buffer {
  const runsHere = spawnSync(node, ["--version"]).status === 0;
  if (!runsHere && !binary.includes(`/release/${process.version}/`)) {
    throw new Error(
      `${node} cannot run here, so it has to be the same version as the Node that runs this build, which is ${process.version}.`,
    );
  }
  const config = {
    // The executable keeps this name, so it must not hold a folder of this machine.
    main: basename(script),
    output: "sea.blob",
    disableExperimentalSEAWarning: true,
    useCodeCache: runsHere,
    // From Node 24.7 on, this makes the executable ignore NODE_OPTIONS.
    execArgvExtension: "none",
  };
  const cwd = dirname(script);
  writeFileSync(`${cwd}/sea.json`, JSON.stringify(config));
  const args = ["--experimental-sea-config", "sea.json"];
  execFileSync(runsHere ? node : process.execPath, args, { cwd, stdio: "pipe" });
  return readFileSync(`${cwd}/sea.blob`);
}

export interface ExecutableOptions {
  node: string;
  script: string;
  executable: string;
  isMac: boolean;
}

export async function buildExecutable({
  node,
  script,
  executable,
  isMac,
}: ExecutableOptions): Promise<void> {
  const binary = readFileSync(node);
  if (!binary.includes(FUSE))
    throw new Error(
      `${node} cannot become a single executable. Give --node a build from nodejs.org.`,
    );
  if (isMac && process.platform !== "darwin")
    throw new Error("macOS runs only signed executables, so build this one on a Mac.");
  const blob = prepareBlob(node, binary, script);
  rmSync(executable, { force: true });
  copyFileSync(node, executable);
  chmodSync(executable, 0o755);
  if (isMac) execFileSync("codesign", ["--remove-signature", executable]);
  await inject(executable, "NODE_SEA_BLOB", blob, {
    sentinelFuse: FUSE,
    machoSegmentName: "NODE_SEA",
  });
  if (isMac) execFileSync("codesign", ["--sign", "-", executable]);
}
