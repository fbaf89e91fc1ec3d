// The JSON that Beam Java's MetricsHttpSink posts. It is written by hand, since an int64 has to
// be written as a JSON number, which `JSON.stringify` cannot do exactly.
import { getOrCreate, sortedEntries } from "../../diagnostics/collections/keys.js";
import { Types } from "../../metric-types/type-table.js";
import type { Row } from "../../run/query.js";
import { checkExportSize, type BucketCost } from "./export-size.js";
import { Namer, type Claim } from "./namer.js";
import { toNumberSamples, toSamples, withDistinctNames, type Sample } from "./samples.js";

const BUCKET_COST: BucketCost = { format: "the HTTP sink", bytes: 1_150, labelCopies: 10 };

const LISTS = ["counters", "distributions", "gauges", "stringSets"] as const;

/** One entry of a list, and each side's value as JSON. */
interface BodyEntry {
  list: (typeof LISTS)[number];
  sample: Sample;
  part: string | undefined;
  attempted?: string;
  committed?: string;
}

/** A double as Jackson prints it: `5.0`, `1.0E7`, `"NaN"`. */
function javaDouble(value: number): string {
  if (!Number.isFinite(value)) return `"${value}"`;
  const plain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7);
  const [digits = "", exponent] = plain ? [`${value}`] : value.toExponential().split(/e\+?/);
  return (digits.includes(".") ? digits : `${digits}.0`) + (exponent ? `E${exponent}` : "");
}

function number(value: bigint | number): string {
  // The digits of a large double are not all exact, so it must not look like an integer.
  const isPlain = typeof value === "bigint" || Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return isPlain ? `${value}` : javaDouble(value);
}

/** The entries for one side of one row. What Java has no list for goes as counters and gauges. */
function entriesOf(samples: Sample[]): (BodyEntry & { json: string })[] {
  const numbers = samples.filter((sample) => sample.kind !== "histogram");
  const [count, sum, min, max] = ["count", "sum", "min", "max"].map(
    (name) => numbers.find(({ part }) => part === name)?.value,
  );
  if (count !== undefined && sum !== undefined) {
    // An empty distribution has no minimum or maximum, and receivers expect numbers there.
    if (min === undefined || max === undefined) return [];
    const mean = javaDouble(Number(sum) / Number(count));
    const json = `{"count":${count},"max":${number(max)},"mean":${mean},"min":${number(min)},"sum":${number(sum)}}`;
    return [{ list: "distributions", sample: samples[0]!, part: undefined, json }];
  }
  return samples.flatMap(toNumberSamples).map((sample) => {
    const { kind, part, value, timestampMs = Date.now() } = sample;
    if (kind === "sum") return { list: "counters", sample, part, json: number(value) };
    const json = `{"timestamp":${JSON.stringify(new Date(timestampMs))},"value":${number(value)}}`;
    return { list: "gauges", sample, part, json };
  });
}

const SIDES = ["attempted", "committed"] as const;

function hasSum(sample: Sample): boolean {
  return sample.kind === "histogram" && sample.value.sum !== undefined;
}

/** A set goes in its own list, and its size stays among the gauges for receivers that read only those. */
function entriesOfRow(row: Row, side: "attempted" | "committed"): (BodyEntry & { json: string })[] {
  const samples = toSamples([row], { side });
  const entries = entriesOf(samples);
  const [sample] = samples;
  // If only the other side has a sum, a reader would take that one, or 0, for this side's.
  if (
    sample?.kind === "histogram" &&
    !hasSum(sample) &&
    SIDES.some((one) => toSamples([row], { side: one }).some(hasSum))
  )
    return [...entries, { list: "counters", sample, part: "sum", json: number(NaN) }];
  if (row.type !== Types.SET_STRING || !sample) return entries;
  const json = JSON.stringify({ stringSet: row[side] ?? row.committed });
  return [...entries, { list: "stringSets", sample, part: undefined, json }];
}

function stepOf({ step, pcollection }: Sample): string {
  return step ?? pcollection ?? "";
}

/** The body has no place for labels, so they follow the name in braces. */
function claimOf(id: string, { list, sample, part }: BodyEntry): Claim & { scope: string } {
  const { name } = sample.metric;
  const labels = sortedEntries(sample.labels).map(([key, value]) => `${key}=${value}`);
  const spelled =
    name.at(-1) + (part ? `.${part}` : "") + (labels.length > 0 ? `{${labels.join(",")}}` : "");
  const place = [list, stepOf(sample), namespaceOf(sample), spelled];
  // As hex, because the namer ignores case and these receivers do not.
  const scope = Buffer.from(JSON.stringify(place)).toString("hex");
  const exact = spelled === name.at(-1) && typeof sample.value === "bigint";
  return { id, name: scope + spelled, scope, exact };
}

function namespaceOf({ metric }: Sample): string {
  return metric.name.length > 1 ? metric.name[0]! : "beam";
}

/** Holds both sides, as Java's body does. */
export function toHttpBody(rows: readonly Row[]): string {
  checkExportSize(rows, BUCKET_COST);
  const entries = new Map<string, BodyEntry>();
  for (const row of withDistinctNames(rows)) {
    for (const side of row.committed === undefined ? SIDES.slice(0, 1) : SIDES) {
      for (const { json, ...entry } of entriesOfRow(row, side)) {
        const { metric, step, pcollection, labels } = entry.sample;
        const id = JSON.stringify([metric.id, step, pcollection, labels, entry.part]);
        getOrCreate(entries, id, () => entry)[side] = json;
      }
    }
  }
  const claims = [...entries].map(([id, entry]) => claimOf(id, entry));
  const names = new Namer();
  names.settle(claims);

  const lists = new Map(LISTS.map((list): [string, string[]] => [list, []]));
  for (const { id, scope } of claims) {
    const { list, sample, attempted, committed } = entries.get(id)!;
    const name = JSON.stringify({
      name: names.get(id)!.slice(scope.length),
      namespace: namespaceOf(sample),
    });
    const sides = `"attempted":${attempted ?? committed}${committed ? `,"committed":${committed}` : ""}`;
    lists.get(list)!.push(`{${sides},"name":${name},"step":${JSON.stringify(stepOf(sample))}}`);
  }
  return `{${[...lists].map(([list, items]) => `"${list}":[${items.join(",")}]`).join(",")}}`;
}
