export { FileError } from "../io/files.js";
export {
  generate,
  generateFile,
  type GenerateOptions,
  type Language,
} from "../generate/codegen/generate.js";
export type { SpecChange } from "../generate/spec-checks/change.js";
export { checkSpecs } from "../generate/spec-checks/check.js";
export { diffSpecs, type DiffOptions } from "../generate/spec-checks/diff.js";
export { importProto } from "../generate/spec-import/import-proto.js";
export { loadSpecs, parseSpecs } from "../spec/file/load.js";
export { SpecError } from "../spec/file/source.js";
