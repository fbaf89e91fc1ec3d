// The adapter's corrections of the SDK.
import { afterAll, beforeAll, expect, test } from "vitest";
import { nodeBinary } from "./support/peers.js";
import { runPipeline } from "./support/pipelines.js";
import { JOB_SERVERS, serviceForTest, startService } from "./support/services.js";

/** So large a side input adds several seconds on Prism, so only two jobs have it. */
const LARGE = { rows: 50_000, side: 5_000_000 };

let prism;
beforeAll(async () => void (prism = await startService(JOB_SERVERS.prism)));
afterAll(() => prism?.stop());

async function checkLargeMessages({ endpoint }, { rows, side }) {
  const options = { jobEndpoint: endpoint, rows, side };
  expect(await runPipeline("large-messages.mjs", options)).toEqual({
    rows,
    bytes: rows * 1_000,
    side,
    context: 5_000_000,
    slow: 500,
  });
}

async function checkPromises(options, how?) {
  const { handled, notHandled, stuck } = await runPipeline("promises.mjs", options, how);
  expect(handled).toEqual({ done: 3, findings: [], unhandled: [], inResults: [] });
  expect(notHandled).toMatchObject({
    findings: [expect.stringMatching(/^error unhandled-rejection: .*Write.*no 2/)],
    unhandled: ["no 2"],
  });
  expect(stuck).toMatchObject({
    done: 2,
    findings: [
      expect.stringMatching(/^warning unsettled-promise: .* of "[^"]*Stuck[^"]*"\. /),
      expect.stringMatching(/^error unsettled-promise: .* of "[^"]*Stuck[^"]*", .* 500 /),
    ],
  });
  return stuck.inResults;
}

test("a group of 50 MB under one key arrives whole on Prism", () =>
  checkLargeMessages(prism, LARGE));

test("a group of 50 MB under one key arrives whole on Python's job service", async () =>
  checkLargeMessages(await serviceForTest(JOB_SERVERS.python), LARGE));

test.each([
  ["the direct runner", () => checkPromises({})],
  ["Node 24", () => checkPromises({}, { node: nodeBinary(24) })],
  ["Node 26", () => checkPromises({}, { node: nodeBinary(26) })],
  ["Prism", () => checkPromises({ jobEndpoint: prism.endpoint })],
])("on %s, a promise that is stuck or rejected does no harm, or is named", async (_, check) => {
  expect(await check()).toEqual(["dropped-updates"]);
});

test("an iterable side input is empty after its first read, unless the step keeps it", async () => {
  expect(await runPipeline("side-input.mjs")).toEqual({ plain: [3, 0, 0], kept: [3, 3, 3] });
});
