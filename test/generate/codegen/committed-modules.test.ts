// Users commit what they generate, so the modules of earlier releases have to compile and record.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { generate, loadSpecs } from "../../../src/entries/spec.js";
import { compiler, userProject } from "../../support/typescript.js";

const program = (calls: string) => `
import { Metrics } from "beam-metrics";
import { captureMetrics } from "beam-metrics/testing";
import { Specs } from "./module.js";

export const { query, findings } = captureMetrics(() => { ${calls} });`;

test.each([
  [
    "format-1",
    `Metrics.of(Specs.ROWS_READ, { TABLE: "t", REGION: "eu" }).inc(2);
     Metrics.of(Specs.SLOWEST).update(0.5);`,
    [
      { urn: "acme:metric:rows_read:v1", labels: { TABLE: "t", REGION: "eu" }, committed: 2n },
      { urn: "acme:metric:slowest:v1", committed: [0.5] },
    ],
  ],
  [
    "format-1-user-metrics",
    `Metrics.of(Specs.FAILED_ROWS, { REASON: "schema" }).inc(3);
     Metrics.of(Specs.LATENCY).update(15);`,
    [
      { labels: { NAMESPACE: "orders", NAME: "latency" }, committed: { counts: [0n, 1n, 0n] } },
      { labels: { NAMESPACE: "orders", NAME: "failed_rows", REASON: "schema" }, committed: 3n },
    ],
  ],
  [
    "format-1-short",
    `Metrics.all(Specs).RETRIES.with({ REASON: "busy" }).inc(4);
     Metrics.all(Specs).WAIT.update(0.1);`,
    [
      { labels: { NAMESPACE: "orders", NAME: "retries", REASON: "busy" }, committed: 4n },
      {
        labels: { NAMESPACE: "orders", NAME: "wait" },
        committed: { counts: [0n, 0n, 1n, 0n, 0n] },
      },
    ],
  ],
  [
    "format-1-checks",
    `Metrics.all(Specs).TABLE_ROWS.with({ TABLE: "users", OUTCOME: "ok" }).inc(5);`,
    [{ labels: { NAMESPACE: "etl", NAME: "rows_users_ok" }, committed: 5n }],
  ],
])(
  "a program records through the module of %s, and the same after regenerating",
  async (name, calls, rows) => {
    const committed = readFileSync(`test/fixtures/${name}/module.ts`, "utf8");
    for (const module of [committed, generate(loadSpecs(`test/fixtures/${name}/spec.yaml`))]) {
      const folder = userProject({ "module.ts": module, "use.ts": program(calls) });
      expect(compiler(folder, ["module.ts", "use.ts"]).errors()).toEqual([]);
      const { query, findings } = await import(join(folder, "use.ts"));
      expect(findings).toEqual([]);
      expect(query()).toMatchObject(rows);
    }
  },
);
