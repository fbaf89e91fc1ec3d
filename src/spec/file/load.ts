import { registry as beam } from "../beam.generated.js";
import type { SpecRegistry } from "../registry.js";
import { compileSpecs, registryOrThrow, type Compiled, type CompileOptions } from "./compile.js";
import { readSource, specFiles } from "./source.js";

/** Reads spec files and folders over Beam's specs. A file that is named twice is read once. */
export function compileFiles(
  files: string | readonly string[],
  options?: CompileOptions,
): Compiled {
  return compileSpecs(specFiles(files).map(readSource), beam, options);
}

/** The specs in these files and folders plus Beam's. Throws a `SpecError` that holds every problem. */
export function loadSpecs(files: string | readonly string[]): SpecRegistry {
  return registryOrThrow(compileFiles(files));
}

/** Like `loadSpecs`, for content in memory. `file` is its name in findings. */
export function parseSpecs(content: string | Uint8Array, file: string = "<spec>"): SpecRegistry {
  return registryOrThrow(compileSpecs([{ file, content }], beam));
}
