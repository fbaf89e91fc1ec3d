// Reads the JSON that our HTTP sink and Beam Java's MetricsHttpSink post.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { DataError } from "../../../diagnostics/data-error.js";
import { quote } from "../../../diagnostics/wording.js";
import { checkRecord } from "../../../metric-types/checks.js";
import { toTypeUrn, Types } from "../../../metric-types/type-table.js";
import type { Header } from "../../../monitoring-info/check-header.js";
import { registry } from "../../../spec/beam.generated.js";
import { isUserUrn, USER_LABELS, userUrn, type LabelValues } from "../../../spec/metric-spec.js";
import type { RecordOutput } from "../record-receiver.js";
import { infoFromValue, JOB_STEP, metricOf, needsDouble, readTime } from "./plain-value.js";

const LISTS = ["counters", "distributions", "gauges", "stringSets"] as const;
const SIDES = ["attempted", "committed"] as const;

type List = (typeof LISTS)[number];

interface SavedEntry {
  namespace: string;
  name: string;
  labels: LabelValues;
  step: string;
  attempted: unknown;
  committed: unknown;
}

/** `undefined` stands for a malformed entry. */
type Parsed = SavedEntry | undefined;

function isEntry(json: unknown): boolean {
  return isRecord(json) && "name" in json && SIDES.some((side) => side in json);
}

/** Other programs log `counters` too, so a body needs an entry of Beam's shape, or Beam's empty lists. */
export function isHttpBody(json: Record<string, unknown>): boolean {
  if (!LISTS.some((list) => Array.isArray(json[list]))) return false;
  const isEmpty = (list: unknown): boolean => Array.isArray(list) && list.length === 0;
  return (
    [json.counters, json.distributions, json.gauges].every(isEmpty) ||
    LISTS.some((list) => [json[list]].flat().some(isEntry))
  );
}

/** Splits `name{A=1,B=2}`. Braces that the sink cannot have written stay in the name. */
function splitLabels(spelled: string): Pick<SavedEntry, "name" | "labels"> {
  const whole = { name: spelled, labels: {} };
  const open = spelled.search(/\{[\w.-]+=/);
  if (open < 1 || !spelled.endsWith("}")) return whole;
  const pairs = spelled
    .slice(open + 1, -1)
    .split(/,(?=[\w.-]+=)/)
    .map((pair) => [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)] as const);
  const isValid = pairs.every(
    ([key], index) => !USER_LABELS.includes(key) && key > (pairs[index - 1]?.[0] ?? ""),
  );
  return isValid ? { name: spelled.slice(0, open), labels: Object.fromEntries(pairs) } : whole;
}

function parseEntry(json: unknown): SavedEntry | undefined {
  if (!isRecord(json) || !isEntry(json) || !isRecord(json.name)) return undefined;
  const { name, namespace } = json.name;
  const step = json.step ?? "";
  if (typeof name !== "string" || typeof namespace !== "string" || typeof step !== "string")
    return undefined;
  const { attempted, committed } = json;
  return { namespace, ...splitLabels(name), step, attempted, committed };
}

function typeOf(list: List, entry: SavedEntry): string {
  if (list === "stringSets") return Types.SET_STRING;
  const numbers = SIDES.map((side) => entry[side]).flatMap((value) =>
    isRecord(value) ? [value.value, value.sum, value.min, value.max] : [value],
  );
  const family = { counters: "sum", distributions: "distribution", gauges: "latest" }[list];
  return toTypeUrn(`${family}_${needsDouble(numbers) ? "double" : "int64"}`);
}

/** Our sink puts Beam's own metrics in the namespace `beam`, under the words of their URNs. */
function beamHeader({ name, labels, step }: SavedEntry, type: string): Header | undefined {
  const spec = registry
    .all()
    .find(
      ({ urn }) =>
        !isUserUrn(urn) && urn.replace(/^beam:(metric:)?|:v1$/g, "").replaceAll(":", "_") === name,
    );
  // A double with no fraction is written like an integer.
  if (!spec || ![type, type.replace("_int64", "_double")].includes(spec.type)) return undefined;
  const place = spec.requiredLabels.includes("PCOLLECTION") ? "PCOLLECTION" : "PTRANSFORM";
  return { urn: spec.urn, type: spec.type, labels: { ...labels, ...(step && { [place]: step }) } };
}

function headerOf(list: List, entry: SavedEntry): Header {
  const { namespace, name, labels, step } = entry;
  const type = typeOf(list, entry);
  const beam = namespace === "beam" ? beamHeader(entry, type) : undefined;
  const own = { NAMESPACE: namespace, NAME: name, PTRANSFORM: step || JOB_STEP };
  return beam ?? { urn: userUrn(type), type, labels: { ...labels, ...own } };
}

function valueOf(list: List, json: unknown): unknown {
  if (list === "counters" || list === "distributions") return json;
  const { stringSet, timestamp, value } = checkRecord(json, "the value", "an object");
  if (list === "stringSets") return stringSet;
  return { timestampMs: readTime(timestamp, "timestamp"), value };
}

/** Identifies a gauge by its name and values. */
function gaugeKey(entry: SavedEntry, name: string, value: (side: unknown) => unknown): string {
  const values = SIDES.map((side) => value(entry[side]));
  return JSON.stringify([entry.namespace, name, entry.step, entry.labels, values]);
}

function sizeOf(side: unknown): number | undefined {
  return isRecord(side) && Array.isArray(side.stringSet) ? side.stringSet.length : undefined;
}

/** Our sink also sends each set's size as a gauge, with a hash suffix if another gauge has that name. */
function sizeGauges(sets: readonly Parsed[], gauges: readonly Parsed[]): Set<Parsed> {
  const byKey = new Map<string, SavedEntry>();
  for (const gauge of gauges.filter((entry) => entry !== undefined)) {
    const name = gauge.name.replace(/_[\da-f]{6}$/, "");
    const entry = name === gauge.name ? gauge : { ...gauge, ...splitLabels(name) };
    const key = gaugeKey(entry, entry.name, (side) => (isRecord(side) ? side.value : side));
    if (entry !== gauge || !byKey.has(key)) byKey.set(key, gauge);
  }
  return new Set(sets.map((set) => set && byKey.get(gaugeKey(set, `${set.name}.size`, sizeOf))));
}

export function readHttpBody(body: Record<string, unknown>, out: RecordOutput): void {
  const partial =
    "The body of an HTTP sink may hold only some of the job's series. For a whole run, save it with Results.save or show --format run.";
  out.warning("partial-input", partial);
  const entriesOf = (list: string): Parsed[] => [body[list] ?? []].flat().map(parseEntry);
  const gauges = entriesOf("gauges");
  const sizes = sizeGauges(entriesOf("stringSets"), gauges);
  for (const list of LISTS) {
    for (const [index, entry] of (list === "gauges" ? gauges : entriesOf(list)).entries()) {
      if (!entry) {
        out.record("both", () => {
          const expected = "a name with its namespace, a step and a value";
          throw new DataError(`${list}[${index}] must have ${expected}`);
        });
      } else if (!sizes.has(entry)) {
        const header = headerOf(list, entry);
        for (const side of SIDES.filter((name) => entry[name] !== undefined))
          out.record(side, () => infoFromValue(header, () => valueOf(list, entry[side])));
      }
    }
  }
  for (const [key, value] of Object.entries(body)) {
    if (LISTS.some((list) => list === key) || !Array.isArray(value)) continue;
    for (const entry of entriesOf(key)) {
      const what = entry ? `The metric ${quote(entry.name)} in the list` : "An entry of the list";
      const message = `${what} ${quote(key)} was not read. Only ${LISTS.join(", ")} are supported.`;
      const header = entry && headerOf("counters", entry);
      out.warning("unread-metric", message, header && metricOf(header));
    }
  }
}
