// What `serve` does when its files change.
import { appendFileSync, renameSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { selectRows } from "../../src/cli/input/filters.js";
import { fileState, IS_SERVED } from "../../src/cli/serve/file-state.js";
import { pollFiles } from "../../src/cli/serve/source.js";
import { writeMetrics } from "../../src/entries/formats.js";
import { registry } from "../../src/index.js";
import { startServe } from "../support/cli.js";
import { until } from "../support/network.js";
import { tempFile } from "../support/temp.js";
import { userInfo } from "../support/values.js";

const shows = (scrape, pattern) => until(async () => pattern.test(await scrape()), 3_000);
const lines = (...values) =>
  writeMetrics(
    values.map((value) => userInfo("sum_int64", "n", value)),
    "jsonl",
  );

function replace(file, content) {
  writeFileSync(`${file}.new`, content);
  renameSync(`${file}.new`, file);
}

test.each([
  ["current", [3, 2], ["old"], true, "current", true],
  ["just damaged", [3, 2], ["new"], true, "current", false],
  ["damaged", [3, 2], ["new"], true, "just damaged", true],
  ["just shortened", [1, 9], [], true, "just shortened", false],
  ["shortened", [1, 9], [], false, "just shortened", true],
  ["cut off", [1, 9], ["new"], false, "cut off", false],
])("the state %s", (state, counts, gaps, changed, previous, isServed) => {
  const reading = ([a, b], gaps) => ({ records: new Map(Object.entries({ a, b })), gaps });
  const found = fileState(reading(counts, gaps), reading([2, 2], ["old"]), { changed, previous });
  expect([found, IS_SERVED[found]]).toEqual([state, isServed]);
});

test("a file that ends between two records is served only once it has stopped changing", async () => {
  const file = tempFile(lines(1, 2, 3));
  const poll = pollFiles([file], {}, registry, { stderr: {} });
  const usable = [];
  for (const content of [undefined, lines(4), lines(4, 5), undefined]) {
    if (content) replace(file, content);
    usable.push((await poll()).usable);
  }
  expect(usable).toEqual([true, false, false, true]);
});

test("records after a damaged line are served, with source_up 0", async () => {
  const file = tempFile(lines(1, 2));
  const { scrape } = await startServe([file]);
  appendFileSync(file, `{"urn": "beam:metric:user bad\n${lines(4)}`);
  await shows(scrape, /source_up 0[^]*\} 7\n/);
  appendFileSync(file, lines(8));
  await shows(scrape, /source_up 0[^]*\} 15\n/);
});

test("a file beside standard input is read again", async () => {
  const file = tempFile(lines(1));
  const { scrape } = await startServe(["-", file], { stdin: lines(100) });
  appendFileSync(file, lines(2));
  await shows(scrape, /source_up 1[^]*\} 103\n/);
});

test("a metric that the next file lacks has no series", async () => {
  const file = tempFile(lines(1));
  const { scrape } = await startServe([file, "--name", "n"]);
  replace(file, writeMetrics([userInfo("sum_int64", "other", 1)], "jsonl"));
  await shows(scrape, /source_up 1\n$/);
});

test("a conflict between steps is one finding, however often the files are polled", async () => {
  const wait = (PTRANSFORM, bounds) =>
    userInfo("explicit_histogram", "wait", { bounds, counts: [1, 0] }, { PTRANSFORM });
  const file = tempFile(writeMetrics([wait("A", [1]), wait("B", [2])], "jsonl"));
  const poll = pollFiles([file], {}, registry, { stderr: {} });
  const counts = [];
  for (let index = 0; index < 3; index++) {
    const { run } = await poll();
    const { tally } = selectRows(run, { total: true }, false);
    counts.push(tally.errors);
  }
  expect(counts).toEqual([1, 1, 1]);
});
