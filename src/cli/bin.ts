#!/usr/bin/env node
import { fstatSync, writeFileSync } from "node:fs";
import { errorCode, FileError } from "../io/files.js";
import { ExitCode, type Terminal } from "./output/terminal.js";
import { run } from "./run.js";

const { stdout, stderr, env } = process;
const stop = new AbortController();

// A reader that has seen enough, such as `head`, closes the pipe. That is no error.
stderr.on("error", () => {});
stdout.on("error", (error) => {
  if (errorCode(error) === "EPIPE") return stop.abort();
  stderr.write(`error: ${new FileError("write", "standard output", error).message}\n`);
  process.exit(ExitCode.usage);
});

const terminal: Terminal = {
  // Only touched when it is read, since opening it changes how a shared pipe blocks.
  stdin: { [Symbol.asyncIterator]: () => process.stdin[Symbol.asyncIterator]() },
  stdout: withWholeWrites(stdout),
  stderr,
  env,
  signal: stop.signal,
};

// A process that runs out of work before the command has ended must not seem to have succeeded.
process.exitCode = ExitCode.usage;
// The standalone executable is CommonJS, which has no top-level await.
void run(process.argv.slice(2), terminal).then((code) => (process.exitCode = code));

/**
 * Node's stream for a file makes one attempt at each write, and ignores how much of it was written.
 * So for a file, this gives a stream that writes all of the text or throws.
 */
function withWholeWrites(stdout: NodeJS.WriteStream & { fd: number }): Terminal["stdout"] {
  if (!fstatSync(stdout.fd).isFile()) return stdout;
  return {
    write(text: string): void {
      try {
        writeFileSync(stdout.fd, text);
      } catch (error) {
        throw new FileError("write", "standard output", error);
      }
    },
  };
}
