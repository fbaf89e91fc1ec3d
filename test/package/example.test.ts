import { expect, test } from "vitest";
import { createMonitoringInfo, MonitoringInfo, Specs } from "../../src/index.js";
import { startExampleService } from "../support/example-service.js";
import { exec } from "../support/process.js";
import { tempFile } from "../support/temp.js";

const start = (...args) =>
  exec(process.execPath, ["--import", "tsx", "examples/wordcount/main.ts", ...args]);

test("the word count example counts a user's file", async () => {
  const { code, stdout } = await start(tempFile("one two\r\n\r\nthrée four five\nsix\nseven"));
  expect(code).toBe(0);
  expect(stdout).toContain("4 bundles, validated with 0 findings");
  expect(stdout).toMatch(/^wordcount.words in Split +7$/m);
  expect(stdout).toMatch(/lines_read:v1 .* 5 \(lines\)/);
});

test("it has a file of its own, and says so when the user's is missing", async () => {
  expect((await start()).stdout).toMatch(/^wordcount.words in Split +82$/m);
  expect(await start("nowhere.txt")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("no such file"),
  });
});

test("the example service counts a report once, and refuses a bad one whole", async () => {
  const { post, scrape } = await startExampleService();
  const labels = { NAMESPACE: "orders", NAME: "rows", PTRANSFORM: "Parse" };
  const rows = (n) => createMonitoringInfo(Specs.USER_SUM_INT64, n, labels);
  const body = (...infos) => JSON.stringify(infos.map((info) => MonitoringInfo.toJSON(info)));
  expect(await post("/commit/a", body(rows(5), { ...rows(1), type: "sum_int64" }))).toEqual({
    status: 422,
    text: expect.stringContaining('type-mismatch: "orders.rows"'),
  });
  expect(await post("/commit/a", body(rows(5)))).toEqual({ status: 200, text: "" });
  expect(await post("/commit/a", body(rows(5)))).toEqual({ status: 200, text: "" });
  expect((await post("/commit/a", body(rows(6)))).text).toContain("conflicting-report");
  expect((await post("/progress/b", body(rows(2)))).status).toBe(200);
  expect((await post("/fail/b", "")).status).toBe(200);
  expect((await post("/query/a", "")).status).toBe(404);
  expect(await scrape()).toMatch(/^orders_rows\w*\{.*\} 5$/m);
});
