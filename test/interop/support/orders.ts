// Runs pipelines/orders.mjs against a server with failures and delays, and compares it with arithmetic.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { readMetrics } from "../../../src/entries/formats.js";
import { Aggregator } from "../../../src/index.js";
import { listen } from "../../support/network.js";
import { tempFolder } from "../../support/temp.js";
import { node } from "./pipelines.js";

const [ORDERS, CONCURRENCY] = [50_000, 32];

const isUnknown = (id: number) => id % 1_000 === 7;
const failsOnce = (id: number) => id % 50 === 3;
const orderOf = (id: number) =>
  isUnknown(id)
    ? { id, customer: "unknown", price: 0 }
    : { id, customer: `c${id % 97}`, price: 1 + (id % 10) };

async function orderServer() {
  const open = new Map<string, number>();
  const seen = { calls: 0, mostFromOneBundle: 0 };
  const server = createServer((request, response) => {
    const [, bundle, ...numbers] = request.url.split("/");
    const [id, attempt] = numbers.map(Number);
    open.set(bundle, (open.get(bundle) ?? 0) + 1);
    seen.calls++;
    seen.mostFromOneBundle = Math.max(seen.mostFromOneBundle, open.get(bundle));
    const answer = () => {
      open.set(bundle, open.get(bundle) - 1);
      response.statusCode = isUnknown(id) ? 404 : failsOnce(id) && attempt === 0 ? 503 : 200;
      response.end(JSON.stringify(orderOf(id)));
    };
    // The first answers are slow, so that a bundle's calls pile up as far as they can.
    if (id < 4 * CONCURRENCY) setTimeout(answer, 200);
    else if (id % 101 === 0) setTimeout(answer, 10);
    else answer();
  });
  onTestFinished(() => void server.close());
  return { port: await listen(server), seen };
}

export async function expectOrdersPipeline(runnerOptions: object) {
  const [{ port, seen }, folder] = [await orderServer(), tempFolder()];
  const [output, save] = [join(folder, "customers.jsonl"), join(folder, "run.json")];
  const options = { port, orders: ORDERS, concurrency: CONCURRENCY, output, save };
  const printed = await node("orders.mjs", JSON.stringify({ ...runnerOptions, ...options }));
  expect(printed).not.toMatch(/instructionId|Processing/);

  const groups = {};
  for (let id = 0; id < ORDERS; id++)
    (groups[orderOf(id).customer] ??= []).push([id, orderOf(id).price]);
  const lines = Object.entries(groups).map((group) => JSON.stringify(group));
  expect(readFileSync(output, "utf8").trimEnd().split("\n").sort()).toEqual(lines.sort());
  expect(seen).toEqual({ calls: 51_000, mostFromOneBundle: CONCURRENCY });

  const run = await readMetrics(readFileSync(save));
  expect([run.job.state, run.findings]).toEqual(["DONE", []]);
  const rows = Aggregator.fromMetricResults(run).query({ namespace: "orders" });
  expect(
    Object.fromEntries(
      rows.map(({ labels, committed }) => [`${labels.PTRANSFORM} ${labels.NAME}`, committed]),
    ),
  ).toEqual({
    "Lookup calls": 51_000n,
    "Lookup retries": 1_000n,
    "Lookup unknown": 50n,
    // Each ten orders cost 55, and each unknown one would have cost 8.
    "Lookup prices": { count: 49_950n, sum: 5_000n * 55n - 50n * 8n, min: 1n, max: 10n },
    "Write written": 50_000n,
  });
}
