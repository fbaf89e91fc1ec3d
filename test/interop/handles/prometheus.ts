// A Prometheus that gets one job's metrics in three ways: from `serve`, a Pushgateway and OTLP.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readMetrics } from "../../../src/entries/formats.js";
import { otlpSink } from "../../../src/export/sinks/otel/otlp.js";
import { Aggregator } from "../../../src/index.js";
import { cli, startServe } from "../../support/cli.js";
import { until } from "../../support/network.js";
import { tempFile } from "../../support/temp.js";
import { PROMETHEUS_3 } from "../support/prometheus3.js";
import { pushgateway, serviceForTest } from "../support/services.js";

async function show(...args: string[]) {
  const { code, stdout, stderr } = await cli(["show", ...args]);
  expect(code, stderr).toBe(0);
  return stdout;
}

export async function startPrometheus() {
  const gateway = await serviceForTest(pushgateway);
  const { endpoint, folder } = await serviceForTest((port, folder) => {
    writeFileSync(join(folder, "config.yml"), "{}");
    return [
      PROMETHEUS_3,
      `--config.file=${folder}/config.yml`,
      `--storage.tsdb.path=${folder}/data`,
      `--web.listen-address=127.0.0.1:${port}`,
      "--web.enable-otlp-receiver",
      "--web.enable-lifecycle",
      "--scrape.discovery-reload-interval=100ms",
    ];
  });
  await until(async () => (await fetch(`http://${endpoint}/-/ready`)).ok);
  const otlpUrl = `http://${endpoint}/api/v1/otlp/v1/metrics`;

  return {
    otlpUrl,

    /** Only TypeScript's workers export over OTLP. For the others, the saved run is exported. */
    async receive(jobEndpoint: string, spec: string, { workersExport }) {
      const input = ["--job-endpoint", jobEndpoint, "--spec", spec];
      const run = tempFile(await show(...input, "--format", "run"));
      const body = await show(run, "--spec", spec, "--format", "prometheus");
      const push = `http://${gateway.endpoint}/metrics/job/nightly`;
      const pushed = await fetch(push, { method: "PUT", body });
      expect(pushed.status, await pushed.text()).toBe(200);

      const served = new URL((await startServe(input)).url).host;
      const scrape_configs = Object.entries({ serve: served, pushgateway: gateway.endpoint }).map(
        ([job_name, target]) => ({
          job_name,
          scrape_interval: "1s",
          static_configs: [{ targets: [target] }],
        }),
      );
      writeFileSync(join(folder, "config.yml"), JSON.stringify({ scrape_configs }));
      expect((await fetch(`http://${endpoint}/-/reload`, { method: "POST" })).status).toBe(200);

      if (workersExport) return;
      const rows = Aggregator.fromMetricResults(await readMetrics(run)).query();
      await otlpSink(new URL(otlpUrl)).send(rows);
    },

    /** A query's value for each of the three ways. */
    async byJob(query: string) {
      const url = `http://${endpoint}/api/v1/query?${new URLSearchParams({ query })}`;
      const { result } = (await (await fetch(url)).json()).data;
      return Object.fromEntries(result.map(({ metric, value }) => [metric.job, Number(value[1])]));
    },
  };
}
