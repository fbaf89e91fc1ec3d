// One table of questions about a job's totals, which the engine and each generated runtime must
// answer alike. The metrics are those of spec.yaml. Numbers are text, since they may be any int64.

const BOTH = ["attempted", "committed"];

/** What a runner reports. A distribution is count, sum, min and max; a gauge is milliseconds and value. */
function series(
  name,
  value,
  { kind = "counter", step = "Load/Parse", namespace = "etl", sides = BOTH } = {},
) {
  return { kind, step, namespace, name, sides, value: [value].flat().map(String) };
}

const MAX = 2n ** 63n - 1n;
const MIN = -(2n ** 63n);

const failed = (labels, value, options?) =>
  series(`failed*${labels}@bm1:sum_int64;`, value, options);
const sizes = (value, step?) => series("sizes", value, { kind: "distribution", step });
const level = (queue, value, step?) =>
  series(`level*QUEUE:${queue};@bm1:latest_int64;`, value, { kind: "gauge", step });
const parts = (head, counts, step?) =>
  Object.entries(counts).map(([key, count]) => series(`${head},part=${key};`, count, { step }));
const wait = (counts, step?) => parts("wait*@bm1:explicit_histogram,bounds=1/10", counts, step);
const delay = (counts, step?) =>
  parts("delay*@bm1:histogram_int64,buckets=linear/100/25/4", counts, step);
const amount = (counts, step?) => parts("amount*@bm1:sum_double", counts, step);
const dropped = (labels, sides = BOTH) =>
  series(`dropped_updates*CAUSE:bad-value;${labels}@bm1:sum_int64;`, 1, {
    namespace: "beam_metrics",
    sides,
  });

/** The answer of a reader that gives an error in place of a number. */
export const REFUSED = "refused";

/** The answer for a distribution, a gauge or a histogram that has no samples, and for a sum or mean that is not known. */
export const NONE = "none";

const STEPS = [
  series("rows", 1),
  series("rows", 20, { step: "Write/ParDo(Parse)" }),
  series("rows", 300, { step: "Write/Parser" }),
];
const LABELS = [
  failed("REASON:schema;", 1),
  failed("REASON:schema;TABLE:a%3Ab;", 20),
  failed("REASON:schema;TABLE:é;", 300),
];
const OVERFLOW = [failed("REASON:schema;", 1), failed("OVERFLOW:true;REASON:(overflow);", 20)];
const TABLES = [
  series("rows_users_ok", 1),
  series("rows_order_items_ok", 20),
  series("rows_all_ok", 300),
];
/** The samples 7 and 0.5, and in another step -3 and 0. */
const SUMMED = [
  ...wait({ 0: 1, 1: 1, total: 2, p0: 7, "p-1": 2 ** 23, checksum: 2 + 7 + 2 ** 23 }),
  ...wait({ 0: 2, total: 2, n0: 3, checksum: 2 + 3 }, "Write"),
];
const MIXED = [...SUMMED, ...wait({ 2: 4, total: 4 }, "Old")];
const TRIED = ["attempted"];
const ROWS_TRIED = "METRIC_NAME:rows;METRIC_NAMESPACE:etl;SIDE:attempted;";
const OTHER = [series("rows_all_ok", 1)];
const FOREIGN = [series("clicks", 4, { namespace: "ads" })];

/** A title, the series, the question as a metric's key and any field, with its step and labels, the answer, and the engine's if that differs. */
// prettier-ignore
const TABLE = [
  ["steps add up", STEPS, ["rows"], "321"],
  ["a step is whole segments, also inside a wrapper", STEPS, ["rows", "Parse"], "21"],
  ["a step is a run of segments", STEPS, ["rows", "Write/Parse"], "20"],
  ["a step may be given with its wrapper", STEPS, ["rows", "ParDo(Parse)"], "20"],
  ["a composite holds its steps", STEPS, ["rows", "Write"], "320"],
  ["a part of a segment is no step", STEPS, ["rows", "Pars"], REFUSED],
  ["a real step that recorded nothing", STEPS, ["rows", "Idle"], "0"],

  ["committed comes first", [series("rows", 9, { sides: ["attempted"] }), series("rows", 5, { sides: ["committed"] })], ["rows"], "5"],
  ["a job with only attempted values", [series("rows", 9, { sides: ["attempted"] })], ["rows"], "9"],
  ["the run has one side", [series("rows", 3, { sides: ["attempted"] }), ...OTHER], ["rows"], "0"],
  ["a distribution that only a failed attempt recorded", [series("sizes", [1, 4, 4, 4], { kind: "distribution", sides: ["attempted"] }), ...OTHER], ["sizes"], NONE],
  ["an ignored metric shows that the run has committed values", [series("rows", 3, { sides: ["attempted"] }), series("cache_hits", 1)], ["rows"], "0"],
  ["a metric has one side", [series("rows", 1), series("rows", 3, { step: "Write", sides: ["attempted"] })], ["rows"], "1"],
  ["a filter does not change the side", [series("rows", 1), series("rows", 3, { step: "Write", sides: ["attempted"] })], ["rows", "Write"], "0"],

  ["labels add up", LABELS, ["failed"], "321"],
  ["a label value is unescaped", LABELS, ["failed", null, { TABLE: "a:b" }], "20"],
  ["two labels", LABELS, ["failed", null, { REASON: "schema", TABLE: "é" }], "300"],
  ["a closed value that did not occur", LABELS, ["failed", null, { REASON: "timeout" }], "0"],
  ["a Java connector's name", [series("failed*REASON:schema;", 4), ...LABELS], ["failed", null, { REASON: "schema" }], "325"],
  ["a repeated label", [failed("REASON:schema;REASON:timeout;", 4), ...LABELS], ["failed"], REFUSED],
  ["a repeated label in a connector's name", [series("failed*REASON:schema;REASON:timeout;", 4)], ["failed"], REFUSED],
  ["a value outside its closed set", [failed("REASON:other;", 4), ...LABELS], ["failed"], REFUSED],
  ["a series that lacks a required label", [series("failed", 4), ...LABELS], ["failed"], REFUSED],
  ["a later version of the encoding", [series("rows*@bm2:sum_int64;", 4)], ["rows"], REFUSED],

  ["overflow counts in the total", OVERFLOW, ["failed"], "21"],
  ["overflow counts in its step", OVERFLOW, ["failed", "Parse"], "21"],
  ["overflow hides a label's share", OVERFLOW, ["failed", null, { REASON: "schema" }], REFUSED],

  ["an absent counter", OTHER, ["rows"], "0"],
  ["an absent counter whose name is in another namespace", [...OTHER, series("rows", 4, { namespace: "moved" })], ["rows"], REFUSED],
  ["the same beside the counter itself", [series("rows", 4, { namespace: "moved" }), series("rows", 1)], ["rows"], "1"],
  ["an absent counter beside an undeclared one in its namespace", [series("records", 4)], ["rows"], REFUSED],
  ["the same beside an undeclared metric of another type", [series("records", [1, 4, 4, 4], { kind: "distribution" })], ["rows"], REFUSED],
  ["the same beside an undeclared metric with labels", [series("records*A:b;@bm1:sum_int64;", 4)], ["rows"], REFUSED],
  ["the same for a label's value that did not occur", [...LABELS, series("records", 4)], ["failed", null, { REASON: "timeout" }], REFUSED],
  ["a reported counter beside an undeclared one", [series("records", 4), series("rows", 1)], ["rows"], "1"],
  ["an absent distribution beside an undeclared counter", [series("records", 4)], ["sizes"], NONE],
  ["an absent counter beside an unrelated one in another namespace", [...OTHER, series("calls", 4, { namespace: "library" })], ["rows"], "0"],
  ["an absent counter beside a declared metric that has no handle", [series("tags*@bm1:top_n_int64,n=10,part=total;", 0)], ["rows"], "0"],

  ["another pipeline's run", FOREIGN, ["rows"], REFUSED],
  ["another pipeline's run has no answer for any type", FOREIGN, ["sizes"], REFUSED],
  ["an ignored metric does not make a run ours", [...FOREIGN, series("cache_hits", 4)], ["rows"], REFUSED],
  ["an undeclared metric in our namespace does", [...FOREIGN, series("records", 4)], ["sizes"], NONE],
  ["lineage does not make a run another pipeline's", [series("sources", 4, { namespace: "lineage" })], ["rows"], "0"],

  ["an ignored name in the spec's namespace", [series("cache_hits", 4)], ["rows"], "0"],
  ["a wildcard may stand for no text", [series("cache_", 4)], ["rows"], "0"],
  ["an ignored name with labels", [series("pool_a_size*A:b;@bm1:sum_int64;", 4), series("pool_b_size*A:b;", 4)], ["rows"], "0"],
  ["a pattern must fit the whole name", [series("pool_size", 4)], ["rows"], REFUSED],
  ["a bare pattern is for the spec's namespace alone", [series("cache_hits", 4, { namespace: "library" })], ["rows"], REFUSED],
  ["an ignored namespace, even with the counter's name", [series("rows", 4, { namespace: "com.vendor.Reader" })], ["rows"], "0"],
  ["a dot in a pattern is no wildcard", [series("rows", 4, { namespace: "com-vendor.Reader" })], ["rows"], REFUSED],
  ["no pattern hides a declared metric", [series("cache_misses", 4)], ["cache_misses"], "4"],

  ["a previous name adds to its metric", [series("entries", 4), series("lines", 1)], ["lines"], "5"],
  ["a previous name with labels", [series("entries*FILE:a;@bm1:sum_int64;", 4), series("entries", 1)], ["lines", null, { FILE: "a" }], "4"],
  ["a previous name is not undeclared", [series("entries", 4)], ["rows"], "0"],
  ["a previous name in another namespace", [...OTHER, series("entries", 4, { namespace: "moved" })], ["lines"], REFUSED],
  ["dropped updates under a previous name", [series("entries", 4), dropped("METRIC_NAME:entries;METRIC_NAMESPACE:etl;")], ["lines"], REFUSED],

  ["another type under the name", [series("rows", [1, 4, 4, 4], { kind: "distribution" })], ["rows"], REFUSED],
  ["dropped updates", [series("rows", 1), dropped("METRIC_NAME:rows;METRIC_NAMESPACE:etl;")], ["rows"], REFUSED],
  ["an absent counter whose updates were dropped", [dropped("METRIC_NAME:rows;METRIC_NAMESPACE:etl;")], ["rows"], REFUSED],
  ["an absent distribution whose updates were dropped", [dropped("METRIC_NAME:sizes;METRIC_NAMESPACE:etl;")], ["sizes"], REFUSED],
  ["dropped updates of any metric", [series("rows", 1), dropped("")], ["rows"], REFUSED],
  ["dropped updates of attempts, in an attempted total", [series("rows", 1, { sides: TRIED }), dropped(ROWS_TRIED, TRIED)], ["rows"], REFUSED],
  ["the same for any metric", [series("rows", 1, { sides: TRIED }), dropped("SIDE:attempted;", TRIED)], ["rows"], REFUSED],
  ["the same in a committed total", [series("rows", 1), dropped(ROWS_TRIED)], ["rows"], "1"],
  ["dropped updates that only a failed attempt counted", [series("rows", 1), dropped("", TRIED)], ["rows"], REFUSED],
  ["dropped updates under a name that fits a template", [...TABLES, dropped("METRIC_NAME:rows_users_ok;METRIC_NAMESPACE:etl;")], ["table_rows"], REFUSED],
  ["an absent counter beside an undeclared one that lost all updates", [...OTHER, dropped("METRIC_NAME:rejects;METRIC_NAMESPACE:etl;")], ["rows"], REFUSED],
  ["the same beside a declared one", [...OTHER, dropped("METRIC_NAME:sizes;METRIC_NAMESPACE:etl;")], ["rows"], "0"],
  ["dropped updates of another metric", [series("rows", 1), dropped("METRIC_NAME:sizes;METRIC_NAMESPACE:etl;")], ["rows"], "1"],

  ["a template, beside a literal name", TABLES, ["table_rows"], "21"],
  ["a separator inside a value", TABLES, ["table_rows", null, { TABLE: "order_items" }], "20"],
  ["plain and encoded series of a template", [...TABLES, series("table_rows*OUTCOME:ok;TABLE:users;@bm1:sum_int64;", 4)], ["table_rows", null, { TABLE: "users" }], "5"],
  ["a name with two readings", [...TABLES, series("rows_a_not_ok", 4)], ["table_rows"], REFUSED],
  ["a name that fits a template but for a closed value", [...TABLES, series("rows_users_rejected", 4)], ["table_rows"], REFUSED],
  ["the same for a distribution", [series("latency_eu", [1, 4, 4, 4], { kind: "distribution" }), series("latency_asia", [1, 9, 9, 9], { kind: "distribution" })], ["latency"], REFUSED],
  ["the same for an empty value", [...TABLES, series("rows__ok", 4)], ["table_rows"], REFUSED],
  ["the same where no series fits", [series("latency_asia", [1, 9, 9, 9], { kind: "distribution" })], ["latency"], REFUSED],
  ["an absent counter beside an undeclared one in its templated namespace", [series("faults", 4, { namespace: "com.acme.A" })], ["errors"], REFUSED],
  ["a namespace template", [series("errors", 4, { namespace: "com.acme.A" }), series("errors", 1, { namespace: "com.acme.B" })], ["errors", null, { STAGE: "A" }], "4"],
  ["a class that was moved", [...OTHER, series("errors", 4, { namespace: "org.acme.A" })], ["errors"], REFUSED],
  ["a templated name in another namespace", [...OTHER, series("rows_a_ok", 4, { namespace: "moved" })], ["table_rows"], REFUSED],

  ["the largest int64", [series("rows", MAX - 1n), series("rows", 1, { step: "Write" })], ["rows"], `${MAX}`],
  ["the smallest int64", [series("rows", MIN)], ["rows"], `${MIN}`],
  ["a sum past the largest", [series("rows", MAX), series("rows", 1, { step: "Write" })], ["rows"], REFUSED, `${MAX + 1n}`],
  ["a sum past the smallest", [series("rows", MIN), series("rows", -1, { step: "Write" })], ["rows"], REFUSED, `${MIN - 1n}`],

  ["distributions merge", [sizes([2, 1, -4, 5]), sizes([1, 9, 9, 9], "Write")], ["sizes"], "3 10 -4 9"],
  ["an empty distribution adds nothing", [sizes([0, 0, MAX, MIN]), sizes([1, 9, 9, 9], "Write")], ["sizes"], "1 9 9 9"],
  ["a distribution's sum past the largest", [sizes([1, MAX, MAX, MAX]), sizes([1, 9, 9, 9], "Write")], ["sizes"], REFUSED, `2 ${MAX + 9n} 9 ${MAX}`],
  ["an absent distribution", OTHER, ["sizes"], NONE],

  ["the latest gauge wins", [level("a", [2_000, -7]), level("b", [1_000, 9])], ["level"], "-7"],
  ["two gauges of one millisecond", [level("a", [2_000, -7]), level("b", [2_000, 9])], ["level"], REFUSED, "9"],
  ["the same in two steps", [level("a", [2_000, -7]), level("a", [2_000, 9], "Write")], ["level"], REFUSED, "9"],
  ["the same with one value", [level("a", [2_000, 9]), level("b", [2_000, 9])], ["level"], "9"],
  ["the same before a later one", [level("a", [2_000, -7]), level("b", [2_000, 9]), level("c", [2_001, 3])], ["level"], "3"],
  ["a gauge by label", [level("a", [2_000, -7]), level("b", [1_000, 9])], ["level", null, { QUEUE: "b" }], "9"],
  ["an absent gauge", OTHER, ["level"], NONE],

  ["histograms merge", [...wait({ 0: 1, 2: 2, total: 3 }), ...wait({ 2: 4, total: 4 }, "Write")], ["wait"], "1 0 6"],
  ["a histogram that lacks a part", wait({ 0: 1, total: 3 }), ["wait"], REFUSED],
  ["a histogram that lacks its total", wait({ 0: 1 }), ["wait"], REFUSED],
  ["a histogram with an unknown bucket", wait({ 7: 1, total: 1 }), ["wait"], REFUSED],
  ["a histogram with other bounds", parts("wait*@bm1:explicit_histogram,bounds=1/20", { 0: 1, total: 1 }), ["wait"], REFUSED],
  ["an absent histogram", OTHER, ["wait"], NONE],

  ["a histogram's limbs are in no bucket", SUMMED, ["wait"], "3 1 0"],
  ["a histogram's sum", SUMMED, ["wait.sum"], "4.5"],
  ["a histogram's mean", SUMMED, ["wait.mean"], "1.125"],
  ["a histogram's mean in one step", SUMMED, ["wait.mean", "Write"], "-1.5"],
  ["an absent histogram has no mean", OTHER, ["wait.mean"], NONE],
  ["an earlier release recorded no sum", wait({ 2: 4, total: 4 }), ["wait.sum"], NONE],
  ["a total with a step that has no sum keeps its counts", MIXED, ["wait"], "3 1 4"],
  ["a total with a step that has no sum has no mean", MIXED, ["wait.mean"], NONE],
  ["the other steps of that total have their sum", MIXED, ["wait.sum", "Parse"], "7.5"],
  ["workers with and without a sum in one step", wait({ 1: 2, total: 2, p0: 7, checksum: 8 }), ["wait.sum"], NONE],
  ["a histogram that lacks a limb has no sum", wait({ 1: 1, total: 1, checksum: 8 }), ["wait.sum"], NONE],
  ["a histogram that lacks a limb keeps its counts", wait({ 1: 1, total: 1, checksum: 8 }), ["wait"], "0 1 0"],
  ["a histogram that lacks its checksum", wait({ 1: 1, total: 1, p0: 7 }), ["wait.sum"], NONE],
  ["a negative limb", wait({ 1: 2, total: 2, p0: -1, checksum: 1 }), ["wait.sum"], NONE],
  ["checksums that are wrong by opposite amounts", [...wait({ 1: 1, total: 1, p0: 7, checksum: 9 }), ...wait({ 1: 1, total: 1, p0: 7, checksum: 7 }, "Write")], ["wait.sum"], NONE],
  ["a sum that overflowed", wait({ 2: 2, total: 2, Infinity: 1, checksum: 3 }), ["wait.sum"], "Infinity"],
  ["a list of bounds has no outliers", wait({ below: 1, total: 1 }), ["wait"], REFUSED],

  ["Beam's histogram has no sum", delay({ 2: 1, total: 1 }), ["delay.sum"], NONE],
  ["Beam's histogram has no limbs", delay({ 2: 1, total: 1, p0: 150, checksum: 151 }), ["delay"], REFUSED],
  ["outliers are in no bucket", delay({ below: 1, 2: 2, above: 4, outliers: 8, total: 15 }), ["delay"], "0 0 2 0"],
  ["a median below the buckets", delay({ below: 90, 2: 10, total: 100 }), ["delay.p50"], "-Infinity"],
  ["a median above the buckets", delay({ above: 90, 2: 10, total: 100 }), ["delay.p50"], "Infinity"],
  ["a median between outliers", delay({ below: 4, 2: 2, above: 4, total: 10 }), ["delay.p50"], "162.5"],
  ["a median with outliers of an unknown side", delay({ outliers: 90, 2: 10, total: 100 }), ["delay.p50"], REFUSED, "Infinity"],
  ["the same beside outliers of a known side", [...delay({ below: 90, total: 90 }), ...delay({ outliers: 1, total: 1 }, "Write")], ["delay.p50"], REFUSED, "Infinity"],

  ["limbs of both signs", [...amount({ p0: 3, "p-1": 2 ** 22, total: 3 + 2 ** 22 }), ...amount({ n0: 1, total: 1 }, "Write")], ["amount"], "2.25"],
  ["limbs are added exactly", amount({ p4: 1, n4: 1, "p-1": 2 ** 23, total: 2 + 2 ** 23 }), ["amount"], "0.5"],
  ["a sum that lacks a limb", amount({ p0: 3, total: 4 }), ["amount"], REFUSED],
];

/**
 * The job is DONE, and `steps` are all of its steps. An answer is a counter or a gauge in decimal; a
 * distribution's count, sum, min and max; or a histogram's counts. Numbers are joined by spaces.
 */
export const CASES = TABLE.map(
  ([title, all, [asked, step = null, labels = {}], answer, engine = answer]) => ({
    title,
    series: all,
    steps: [...new Set([...all.map((one) => one.step), "Idle"])],
    question: { metric: asked.split(".")[0], field: asked.split(".")[1] ?? "", step, labels },
    answer,
    engine,
  }),
);
