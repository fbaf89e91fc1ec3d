// Runs the tests of `npm test`, with the build in dist/, on Node 24 and 26, which it takes from the npm package `node`.
import { execFileSync } from "node:child_process";
import { delimiter, dirname } from "node:path";
import { installNodeVersions, nodeBinary } from "./support/peers.js";

installNodeVersions();
for (const major of [24, 26] as const) {
  const env = { ...process.env, PATH: dirname(nodeBinary(major)) + delimiter + process.env.PATH };
  execFileSync("npm", ["exec", "--call", "node --version && vitest run"], {
    env,
    stdio: "inherit",
  });
}
