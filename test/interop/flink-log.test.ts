import { expect, test } from "vitest";
import { cli } from "../support/cli.js";
import { JAVA_CLASSPATH, JAVA_LOGGER } from "./support/peers.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest } from "./support/services.js";

test("the log of Flink's job server gives the same totals as its Job API", async () => {
  const server = await serviceForTest((port, folder) =>
    JOB_SERVERS.flink(port, folder).map((arg) =>
      arg === JAVA_CLASSPATH ? `${arg}:${JAVA_LOGGER}` : arg,
    ),
  );
  await runPipeline("portable.mjs", { jobEndpoint: server.endpoint, parallelism: 2 });
  const totals = async (side, args, stdin?) => {
    const { code, stdout, stderr } = await cli(["show", ...args, "--format", "json", "--strict"], {
      stdin,
    });
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout).map((row) => [row.urn, row.labels, row[side]]);
  };
  const fromApi = await totals("committed", ["--job-endpoint", server.endpoint]);
  expect(fromApi.length).toBeGreaterThan(100);
  expect(server.log()).toMatch(/INFO[^]*__metricscontainers[^]*INFO/);
  expect(await totals("attempted", ["-"], server.log())).toEqual(fromApi);
  const prefixed = server
    .log()
    .replace(/^/gm, (_, at) => `jobserver-1 | ${new Date(at).toISOString()} `);
  expect(await totals("attempted", ["-"], prefixed)).toEqual(fromApi);
});
