// A project in which the shell recipes of docs/guides/checking.md run as they are written.
import { chmodSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { blocks } from "../../support/docs.js";
import { exec } from "../../support/process.js";
import { tempFolder } from "../../support/temp.js";

export function guideBlock(language: string, text: string) {
  return blocks(language, ["docs/guides/checking.md"]).find(({ code }) => code.includes(text)).code;
}

const COMMANDS = {
  "bin/beam-metrics": `#!/bin/sh\nexec "${process.execPath}" "${resolve("dist/cli/bin.js")}" "$@"\n`,
  // The nights of a test are seconds apart, so it sets the calendar.
  "bin/date": '#!/bin/sh\nexec /bin/date -d "2026-01-$NIGHT 12:00" "$@"\n',
};

export function recipeProject(files: Record<string, string>) {
  const cwd = tempFolder({ ...COMMANDS, ...files });
  for (const name of Object.keys(COMMANDS)) chmodSync(join(cwd, name), 0o755);
  const PATH = `${join(cwd, "bin")}${delimiter}${process.env.PATH}`;
  const sh = (script: string, env = {}) =>
    exec("sh", ["-c", script], { cwd, env: { PATH, ...env } });
  /** Runs the CI recipe on a day of January. */
  const gate = (night: number) => sh(guideBlock("sh", "--baseline history"), { NIGHT: `${night}` });
  return { cwd, sh, gate };
}
