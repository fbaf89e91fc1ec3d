import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { JobService } from "../../src/entries/job-service.js";
import { cli } from "../support/cli.js";
import { listen } from "../support/network.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest } from "./support/services.js";

test.each([
  ["the direct runner", undefined, ["100", "100"], undefined],
  ["Python", JOB_SERVERS.python, [null, "100"], ["7", null]],
  ["Flink", JOB_SERVERS.flink, [null, "100"], ["7", null]],
  ["Spark", JOB_SERVERS.spark, ["100", null], ["7", null]],
  ["Prism", JOB_SERVERS.prism, [null, "100"], [expect.toBeOneOf([null, expect.any(String)]), "7"]],
])(
  "on %s, a first stage's counter is read while a later one runs, and after it has thrown",
  async (name, commandLine, succeeded, running) => {
    const jobEndpoint = commandLine && (await serviceForTest(commandLine)).endpoint;
    let pushed;
    const receiver = createServer(
      async (request, response) => ((pushed = JSON.parse(await text(request))), response.end()),
    );
    onTestFinished(() => void receiver.close());
    const metrics_http_sink_url = `http://127.0.0.1:${await listen(receiver)}/`;

    expect(
      await runPipeline("failing.mjs", { jobEndpoint, metrics_http_sink_url, parallelism: 1 }),
    ).toEqual({
      succeeded,
      running,
      failed: ["7", null],
      message: expect.stringMatching(/FAILED|last stage failed/),
      process: ["107", "107"],
    });
    const counters = pushed.counters.filter((counter) => counter.name.name.startsWith("rows"));
    expect(counters.map((counter) => counter.committed ?? counter.attempted)).toEqual([4, 3]);
    if (!jobEndpoint || name === "Prism") return;

    const service = new JobService(jobEndpoint);
    onTestFinished(() => service.close());
    const { id } = (await service.listJobs()).find(({ state }) => state === "FAILED");
    for (const command of ["show", "validate"]) {
      const { code, stdout, stderr } = await cli([
        command,
        "--job-endpoint",
        jobEndpoint,
        "--job",
        id,
        "--strict",
      ]);
      expect([code, stdout + stderr]).toEqual([
        1,
        expect.stringMatching(/warning no-metrics: .* FAILED.*metrics_otlp_endpoint/),
      ]);
    }
  },
);

test("a cancelled job has totals after its job server has stopped", async () => {
  const { endpoint, pid } = await serviceForTest(JOB_SERVERS.prism);
  expect(await runPipeline("cancelled.mjs", { jobEndpoint: endpoint, serverPid: pid })).toEqual({
    rows: "3",
  });
});

test("the SDK supports only the async forms that the docs say it does", async () => {
  expect(await runPipeline("async-forms.mjs", {})).toEqual({
    chained: "30",
    beforeGroupBy: expect.stringMatching(/^A promise of "map\(LookUp\)" .* Use mapAsync/),
    loadedBefore: "30",
    startBundle: "30",
    sharedStart: "3",
    twoSources: "33",
    finishBundle: expect.stringContaining("not iterable"),
    flatMap: expect.stringContaining("not iterable"),
    generator: expect.stringContaining("Cannot serialize"),
  });
});
