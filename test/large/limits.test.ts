// The limits on input, at their real size, through the real command with a 512 MB heap.
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { writeMetrics } from "../../src/entries/formats.js";
import { setLimits, Types } from "../../src/index.js";
import { exec } from "../support/process.js";
import { tempFile } from "../support/temp.js";
import { userInfo } from "../support/values.js";

const MIB = 2 ** 20;

const run = (command, content, ...args) => runWithHeap(512, command, content, ...args);

async function runWithHeap(megabytes, command, content, ...args) {
  const { code, stdout, stderr } = await exec(process.execPath, [
    `--max-old-space-size=${megabytes}`,
    "dist/cli/bin.js",
    command,
    tempFile(content),
    ...args,
  ]);
  return { code, text: stdout + stderr };
}

/** Gzip members join into one stream, so a bomb costs no time to make. */
function gzipped(start, filler, totalBytes, end = "") {
  const rest = totalBytes - start.length - end.length;
  const members = Array(Math.floor(rest / MIB)).fill(gzipSync(Buffer.alloc(MIB, filler)));
  return Buffer.concat([
    gzipSync(start),
    ...members,
    gzipSync(Buffer.alloc(rest % MIB, filler)),
    gzipSync(end),
  ]);
}

const one = userInfo("sum_int64", "n", 1);
const line = writeMetrics([one], "jsonl");
const nested = (open, close, depth) => open.repeat(depth) + close.repeat(depth);

/** An anchored list of 1,000 nodes, used so many times. */
const aliases = (uses) =>
  `metrics:\n  A: { urn: "a:a", type: progress, required_labels: &a [${Array.from({ length: 999 }, (_, i) => `L${i}`)}] }\n` +
  Array.from(
    { length: uses },
    (_, i) => `  B${i}: { urn: "a:${i}", type: progress, required_labels: *a }\n`,
  ).join("");

const buckets = (count) =>
  `metrics: { A: { urn: "a:a", type: histogram_int64, buckets: { linear: { start: 0, width: 1, num_buckets: ${count} } } } }`;

test.each([
  ["specBytes", "check", 16 * MIB, (size) => "metrics: {}\n#".padEnd(size, "x")],
  ["specAliasNodes", "check", 1_000, aliases],
  ["histogramBuckets", "check", 10_000, buckets],
  ["inputBytes", "validate", 256 * MIB, (size) => gzipped(`[\n${line}`, " ", size, "]")],
  [
    "payloadBytes",
    "validate",
    16 * MIB,
    (size) =>
      writeMetrics(
        [{ ...one, urn: "a:b", type: "a:c", payload: new Uint8Array(size) }],
        "delimited",
      ),
  ],
  [
    "nesting",
    "validate",
    100,
    (depth) => line.replace("{", `{"extra": ${nested("[", "]", depth - 1)},`),
  ],
  [
    "nesting",
    "validate",
    100,
    (depth) => writeMetrics([one], "text").replace("{", `{ ${nested("a {", "}", depth - 1)}`),
  ],
])("%s holds for %s at %i, and one more is refused", async (limit, command, most, contentOf) => {
  expect(await run(command, contentOf(most))).toMatchObject({ code: 0 });
  expect(await run(command, contentOf(most + 1))).toEqual({
    code: 1,
    text: expect.stringContaining(`--limit ${limit}=N`),
  });
});

const laughs = Array.from(
  { length: 30 },
  (_, i) => `a${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`,
).join("\n");

test.each([
  ["an alias bomb", "check", () => `a0: &a0 x\n${laughs}`, /specAliasNodes/],
  ["a spec of brackets", "check", () => `metrics: ${"[".repeat(15 * MIB)}`, /nesting/],
  [
    "a .proto of braces",
    "import",
    () => `message A { ${"message B { ".repeat(MIB)}`,
    /nesting|depth/,
  ],
  ["a gzip bomb of zeros", "show", () => gzipped("", 0, 10_000 * MIB), /unknown-format/],
  ["a gzip bomb of JSON", "show", () => gzipped("[\n", " ", 10_000 * MIB), /inputBytes/],
  [
    "a gzip bomb on one line",
    "show",
    () => gzipped(line + line, "x", 10_000 * MIB),
    /A line has more bytes/,
  ],
  ["a gzip bomb of brackets", "show", () => gzipped("[\n", "[", 200 * MIB), /nesting/],
  [
    "a record that claims 2^40 bytes",
    "show",
    () => Buffer.concat([writeMetrics([one], "delimited"), Buffer.from("808080808020", "hex")]),
    /A record has more bytes/,
  ],
  [
    "a set that claims 2^31 - 1 items",
    "show",
    () =>
      writeMetrics(
        [{ ...one, type: Types.SET_STRING, payload: Buffer.from("7fffffff", "hex") }],
        "json",
      ),
    /bad-payload/,
  ],
])("%s is rejected with a finding", async (_, command, content, message) => {
  const { code, text } = await run(command, content());
  expect([code, text]).toEqual([1, expect.stringMatching(message)]);
  expect(text).not.toMatch(/^\s+at /m);
});

test("a limit can be raised, but only to a whole number", async () => {
  expect(await run("check", buckets(10_001), "--limit", "histogramBuckets=10001")).toMatchObject({
    code: 0,
  });
  for (const change of [{ nesting: 1_001 }, { metrics: 0 }, { metrics: 1.5 }, { other: 1 }])
    expect(() => setLimits(change)).toThrow(RangeError);
});

const longList = () => writeMetrics({ attempted: [one], committed: [] }, "text").repeat(100_000);

test("23 MB of protobuf text inside one wrapper is read with a 192 MB heap", async () => {
  const content = `metrics {\n${longList()}}\n`;
  expect(content.length).toBeGreaterThan(23e6);
  const { code, text } = await runWithHeap(192, "show", content, "--format", "json");
  expect([code, text]).toEqual([0, expect.stringContaining(`"attempted":"100000"`)]);
});

test("a job's totals that are too long to hold get a warning when they come again", async () => {
  const committed = writeMetrics({ attempted: [], committed: [one] }, "text").repeat(60_000);
  const { text } = await run("validate", (longList() + committed).repeat(2));
  expect(text).toContain("possible-duplicate");
});

test("a run file of 200 MB is read with a 128 MB heap", async () => {
  const block = gzipSync(`${line},`.repeat(10_000));
  const blocks = Math.ceil(200e6 / line.length / 10_000);
  const [start, end] = ['{"job":{"state":"DONE"},"committed":[', `${line}]}`].map((t) =>
    gzipSync(t),
  );
  const content = Buffer.concat([start, ...Array(blocks).fill(block), end]);
  const { code, text } = await runWithHeap(128, "show", content, "--format", "json");
  expect([code, text]).toEqual([0, expect.stringContaining(`"${blocks * 10_000 + 1}"`)]);
});
