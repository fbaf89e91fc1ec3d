import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startExampleService } from "../support/example-service.js";
import { output } from "../support/process.js";
import { tempFolder } from "../support/temp.js";
import { INTEROP, PYTHON } from "./support/peers.js";

test("the example service takes Beam Python's responses, and refuses damaged ones", async () => {
  const folder = tempFolder();
  const [{ post, scrape }] = await Promise.all([
    startExampleService(),
    output(PYTHON, ["python/responses.py", folder], { cwd: INTEROP }),
  ]);
  const read = (name) => readFileSync(join(folder, name));
  const bundles = readdirSync(folder).filter((name) => name.endsWith(".binpb"));
  const counting = bundles.find((name) => read(name).includes("orders"));

  // The counter's payload of 12 becomes a varint that never ends.
  const damaged = read(counting);
  const counter = "beam:metric:user:sum_int64:v1\x12\x19beam:metrics:sum_int64:v1\x1a\x01\x0c";
  expect(damaged.includes(counter)).toBe(true);
  damaged[damaged.indexOf(counter) + counter.length - 1] = 0x8c;
  const empty = await scrape();
  expect(await post(`/commit/${counting}`, damaged)).toEqual({
    status: 422,
    text: expect.stringMatching(
      /^error bad-payload: "orders.rows" has a bad sum_int64 payload: .*\n$/,
    ),
  });
  expect(await post(`/commit/${counting}`, read(counting).subarray(0, -9))).toMatchObject({
    status: 422,
  });
  expect(await post("/commit/other", read("short-ids"))).toEqual({
    status: 422,
    text: expect.stringContaining("only short ids"),
  });
  expect(await scrape()).toBe(empty);

  for (const name of [...bundles, ...bundles])
    expect(await post(`/commit/${name}`, read(name))).toEqual({ status: 200, text: "" });
  expect(await post("/process/worker-1", read("process"))).toEqual({
    status: 200,
    text: expect.stringMatching(/^(warning missing-expected-label: .*"PTRANSFORM".*\n){2}$/),
  });
  const text = await scrape();
  expect(text).toMatch(/^orders_rows\w*\{.*LookUp.*\} 12$/m);
  expect(text).toMatch(/^orders_failed\w* 0$/m);
  expect(text).toMatch(/api_request_count\w*\{.*status="ok".*\} 9$/m);
  expect(text).toMatch(/api_request_count\w*\{.*status="not_found".*\} 3$/m);
});
