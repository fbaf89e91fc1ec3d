// Values that Dataflow's API reports in ways of its own.
import { expect, test } from "vitest";
import { cli } from "../../support/cli.js";
import { tempFile } from "../../support/temp.js";

const user = (name, value, step = "Parse", more = {}) => ({
  name: { origin: "user", name, context: { namespace: "orders", step, ...more } },
  ...(typeof value === "object" ? value : { scalar: value }),
});
const service = (name, scalar) => ({ name: { origin: "dataflow/v1b3", name }, scalar });
const reply = (metrics) =>
  tempFile(JSON.stringify({ metrics }).replaceAll("12000000000000000", "1.2e+16"));

async function show(...args) {
  const { code, stdout, stderr } = await cli(["show", ...args, "--format", "json"]);
  const rows = JSON.parse(stdout).map(({ labels, committed }) => [labels.NAME, committed]);
  const codes = [
    ...new Set([...stderr.matchAll(/(?:warning|error) ([\w-]+):/g)].map(([, one]) => one)),
  ];
  return { code, rows, codes };
}

test("watermarks and means are gauges, and a watermark of -1 or -2 is no value", async () => {
  const files = [5, 6].map((time) =>
    reply([
      service("F1-windmill-data-watermark", 1_700_000_000_000_000),
      service("F2-windmill-data-watermark", -1),
      service("F3-windmill-data-watermark", -2),
      service("Read-out0-MeanByteCount", 77),
      service("TotalVcpuTime", time),
    ]),
  );
  const { rows, codes } = await show(...files);
  expect([rows.map(([name, value]) => [name, value.value ?? value]), codes]).toEqual([
    [
      ["F1-windmill-data-watermark", "1700000000000000"],
      ["Read-out0-MeanByteCount", "77"],
      ["TotalVcpuTime", "11"],
    ],
    [],
  ]);
});

test.each(["n", "n*K:a;@bm1:sum_int64;"])(
  "a large whole number of %s is an int64",
  async (name) => {
    expect(await show(reply([user(name, 1.2e16), user(name, 5, "Other")]), "--total")).toEqual({
      code: 0,
      rows: [["n", "12000000000000005"]],
      codes: ["rounded"],
    });
  },
);

test.each(["n", "n*K:a;@bm1:sum_int64;"])(
  "a rounded %s fails only its own expectations",
  async (name) => {
    const file = reply([user(name, 1.2e16), user("other", 5)]);
    const check = (text) => cli(["validate", file, "--state", "DONE", "--expect", text]);
    expect(await check("orders.n == 12000000000000000")).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/warning rounded[^]*unknown-check.*the total may be wrong/),
    });
    expect(await check("orders.other == 5")).toMatchObject({ code: 0 });
  },
);

test("a fraction in one step makes the metric a double in all", async () => {
  const { rows } = await show(reply([user("n", 0.5), user("n", 2, "Other")]), "--total");
  expect(rows).toEqual([["n", 2.5]]);
});

test("the extremes of a distribution of doubles survive as rounded bits", async () => {
  // These are the bits of 1.5 and 2.5.
  const distribution = { count: 2, sum: 0, min: 0x3ff8 * 2 ** 48, max: 0x4004 * 2 ** 48 };
  const parts = ["p0", "total"].map((part) =>
    user(`price*@bm1:distribution_double,part=${part};`, 4),
  );
  const text = JSON.stringify([
    user("price*@bm1:distribution_double;", { distribution }),
    ...parts,
  ]);
  const { rows } = await show(tempFile(text.replace(/\d{19}/g, (n) => Number(n).toExponential())));
  expect(rows).toEqual([["price", { count: "2", sum: 4, min: 1.5, max: 2.5 }]]);
});

const histogram = (total, more?) =>
  Object.entries({ 0: 600_000, 1: 400_001, total }).map(([part, count]) =>
    user(`wait*@bm1:histogram_int64,buckets=linear/0/10/2,part=${part};`, count, "Parse", more),
  );

test("a running job's histogram whose parts nearly add up has a value that is not certain", async () => {
  const file = reply(histogram(1_000_000));
  expect(await show(file)).toMatchObject({
    code: 0,
    rows: [["wait", { counts: ["600000", "400001"], count: "1000001" }]],
    codes: ["approximate"],
  });
  expect(
    await cli(["validate", file, "--state", "DONE", "--expect", "orders.wait.count > 0"]),
  ).toMatchObject({ code: 1, stdout: expect.stringContaining("the total may be wrong") });
  expect(await show(reply(histogram(998_000)))).toEqual({
    code: 1,
    rows: [],
    codes: ["bad-parts"],
  });
});

test("a set of numbers is reported as unread", async () => {
  expect(await show(reply([user("ids", { set: [1, 2] }), user("n", 1)]))).toEqual({
    code: 0,
    rows: [["n", "1"]],
    codes: ["unread-metric"],
  });
});

test.each(["Read-CurrentOrders", "MeanPrice", "AssignWatermarks"])(
  "the element count of the step %s is a counter",
  async (step) => {
    const name = `${step}-out0-ElementCount`;
    const files = [5, 6].map((count) => reply([service(name, count)]));
    expect((await show(...files)).rows).toEqual([[name, "11"]]);
  },
);
