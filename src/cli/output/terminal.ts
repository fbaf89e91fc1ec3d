import picocolors from "picocolors";
import type { Colors } from "../../export/report/tables/columns.js";

export interface Output {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
  /** Only a terminal has this. */
  hasColors?(env: object): boolean;
}

/** The parts of the process that a command may use. */
export interface Terminal {
  stdin: AsyncIterable<Uint8Array | string>;
  stdout: Output;
  stderr: Output;
  env: Record<string, string | undefined>;
  /** Stops the commands that run until they are interrupted. */
  signal: AbortSignal;
}

/** The terminal's width, or `undefined` for a pipe or a file, where long lines do no harm. */
export function widthFor(output: Output, env: Terminal["env"]): number | undefined {
  const width = output.isTTY ? output.columns || Number(env.COLUMNS) : Number(env.COLUMNS);
  return width >= 20 ? width : undefined;
}

export function colorsFor(output: Output, env: Terminal["env"]): Colors {
  return picocolors.createColors(output.hasColors?.(env) ?? false);
}

/** The command line is invalid. The command exits with code 2. */
export class UsageError extends Error {}

/** Calls the library with what the user typed, and treats a `RangeError` as a usage error. */
export function asUsage<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw error instanceof RangeError ? new UsageError(error.message) : error;
  }
}

export const ExitCode = { ok: 0, findings: 1, usage: 2 } as const;
export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];

/** What each command's module receives when it registers itself. */
export interface Context extends Terminal {
  exit: ExitCode;
}
