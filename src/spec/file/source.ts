import { resolve } from "node:path";
import { brandError } from "../../diagnostics/builds.js";
import { errorFinding, FindingsError, type Finding } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { FileError, filesIn, isFolder, readUpTo } from "../../io/files.js";
import { decodeText, EncodingError, normalizeText } from "../../io/text-encoding.js";

/** A spec or `.proto` file that has errors. */
export class SpecError extends FindingsError {
  override readonly name = "SpecError";

  static {
    brandError(this, "SpecError");
  }
}

/** A file's content, and its name in findings. */
export interface Source {
  file: string;
  content: string | Uint8Array;
}

/** Reads a file, or standard input for `-`. Reading stops just past the size limit. */
export function readSource(file: string): Source {
  return { file, content: readUpTo(file, limits.specBytes) };
}

/** The files that paths stand for. A folder stands for its `.yaml` and `.yml` files, by name. */
export function specFiles(paths: string | readonly string[]): string[] {
  const files = [paths].flat().flatMap((path) => {
    if (path === "-" || !isFolder(path)) return path;
    const found = filesIn(path).filter((file) => /\.ya?ml$/i.test(file));
    if (found.length > 0) return found;
    const cause = new Error(
      "the folder has no .yaml or .yml file. Name the folder that holds them",
    );
    throw new FileError("read", path, cause);
  });
  return [...new Map(files.map((file) => [resolve(file), file])).values()];
}

/** The text of a source, or the finding that says why it has none. */
export function sourceText({ file, content }: Source): string | Finding {
  if (Buffer.byteLength(content) > limits.specBytes) {
    const message = `The file has more bytes than ${describeLimit("specBytes")}.`;
    return errorFinding("limit-exceeded", message, { file, line: 1, column: 1 });
  }
  try {
    return typeof content === "string" ? normalizeText(content) : decodeText(content);
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error;
    return errorFinding("bad-encoding", `${error.message}.`, { file, line: error.line, column: 1 });
  }
}
