// The guide's recipes and its alert rule, with a real Prometheus and a real Pushgateway.
import { randomUUID } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { startServe } from "../support/cli.js";
import { userInfo } from "../support/values.js";
import { guideBlock, recipeProject } from "./support/ci-recipe.js";
import { DEBIAN } from "./support/peers.js";
import { pushgateway, serviceForTest } from "./support/services.js";

function project() {
  const recipes = recipeProject({
    "metrics.yaml": `namespace: ns
metrics: { rows: { type: counter } }
checks: { some: rows > 0, steady: rows >= 90% * baseline_max(rows) }`,
  });
  return {
    ...recipes,
    save(rows, state = "DONE") {
      const run = {
        job: { id: randomUUID(), state },
        attempted: [],
        committed: [userInfo("sum_int64", "rows", rows)],
      };
      writeFileSync(join(recipes.cwd, "run.json"), writeMetrics(run, "json"));
    },
  };
}

/** Gives the checks whose alert is firing, once the target has been scraped. */
async function startPrometheus(target) {
  const { endpoint } = await serviceForTest((port, folder) => {
    const config = {
      global: { scrape_interval: "500ms", evaluation_interval: "500ms" },
      rule_files: ["rules.yml"],
      scrape_configs: [{ job_name: "beam", static_configs: [{ targets: [target] }] }],
    };
    writeFileSync(join(folder, "prometheus.yml"), JSON.stringify(config));
    writeFileSync(join(folder, "rules.yml"), guideBlock("yaml", "alert:"));
    return [
      join(DEBIAN, "usr/bin/prometheus"),
      `--config.file=${folder}/prometheus.yml`,
      `--storage.tsdb.path=${folder}/data`,
      `--web.listen-address=127.0.0.1:${port}`,
    ];
  });
  const firing = async () => {
    const reply = await fetch(`http://${endpoint}/api/v1/alerts`);
    const { alerts } = reply.ok ? (await reply.json()).data : {};
    return alerts
      ?.filter(({ state }) => state === "firing")
      .map(({ labels }) => labels.check)
      .sort();
  };
  return (checks) => expect.poll(firing, { timeout: 30_000 }).toEqual(checks);
}

test("the CI recipe passes a first run, and keeps the last seven runs that passed", async () => {
  const { cwd, save, gate } = project();
  const codes = [];
  // Once the run of 100 has left the history, 89 is enough.
  for (const [index, rows] of [0, 100, 50, 95, 95, 95, 95, 95, 95, 89, 95, 89].entries()) {
    save(rows);
    codes.push((await gate(index + 1)).code);
  }
  expect(codes).toEqual([1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0, 0]);
  expect(readdirSync(join(cwd, "history"))).toEqual(
    ["05", "06", "07", "08", "09", "11", "12"].map((day) => `2026-01-${day}.json`),
  );
});

test.each([
  ["JOB_STATE_DONE", 0, "passed some"],
  ["JOB_STATE_FAILED", 1, "job-failed"],
  ["JOB_STATE_RUNNING", 1, "job-unfinished"],
])(
  "the Dataflow recipe, on replies that say %s, exits with %i",
  async (currentState, code, text) => {
    const { cwd, sh } = project();
    const name = { origin: "user", name: "rows", context: { namespace: "ns", step: "Parse" } };
    const gcloud = `#!/bin/sh
case "$*" in
  "dataflow jobs describe "*) echo '${JSON.stringify({ id: "job-7", currentState })}' ;;
  "beta dataflow metrics list "*) echo '${JSON.stringify([{ name, scalar: 5 }])}' ;;
  *) exit 2 ;;
esac`;
    writeFileSync(join(cwd, "bin/gcloud"), gcloud, { mode: 0o755 });
    const verdict = { code, stdout: expect.stringContaining(text) };
    expect(await sh(guideBlock("sh", "gcloud"))).toMatchObject(verdict);
    await sh("beam-metrics show job.json metrics.json --format run > run.json");
    expect(await sh("beam-metrics validate run.json --spec metrics.yaml")).toMatchObject(verdict);
  },
);

test("the alert fires while a served job fails a check, and clears when it holds", async () => {
  const { cwd, save } = project();
  save(0, "RUNNING");
  const { url } = await startServe([join(cwd, "run.json"), "--spec", join(cwd, "metrics.yaml")]);
  const expectFiring = await startPrometheus(new URL(url).host);
  await expectFiring(["some"]);
  save(5, "RUNNING");
  await expectFiring([]);
});

test("the alert fires for a batch job that failed, and clears after a good run", async () => {
  const { save, sh } = project();
  const { endpoint } = await serviceForTest(pushgateway);
  const expectFiring = await startPrometheus(endpoint);
  for (const [state, firing] of [
    ["FAILED", ["some", "steady"]],
    ["DONE", []],
  ]) {
    save(5, state);
    const env = { PUSHGATEWAY: `http://${endpoint}` };
    expect((await sh(guideBlock("sh", "PUSHGATEWAY"), env)).code).toBe(0);
    await expectFiring(firing);
  }
});
