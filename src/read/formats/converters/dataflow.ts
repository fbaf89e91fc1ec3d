// Dataflow's metric updates as MonitoringInfos.
import { getOrCreate, isRecord } from "../../../diagnostics/collections/keys.js";
import { DataError } from "../../../diagnostics/data-error.js";
import { quote } from "../../../diagnostics/wording.js";
import { toTypeUrn, Types } from "../../../metric-types/type-table.js";
import { Urns } from "../../../spec/beam.generated.js";
import { DATAFLOW_NAMESPACE, userUrn, type LabelValues } from "../../../spec/metric-spec.js";
import type { RecordOutput } from "../record-receiver.js";
import { parseUpdate, resolveDistributionParts, type DataflowUpdate } from "./dataflow-update.js";
import { infoFromValue, JOB_STEP, needsDouble, parseNumber, readTime } from "./plain-value.js";

/** The updates of one metric, with at most one update for each side. */
type UpdatesBySide = Map<DataflowUpdate["side"], DataflowUpdate>;

/** Service metrics that are levels, so that adding them over steps or files would mean nothing. */
const LEVEL = /(^|-)(Current|Mean)|[Ww]atermark|Lag$|[-_]lag$/;

/** The name of a PCollection's metric starts with the step's name, which the user chose. */
const OUTPUT_PREFIX = /^.*-out\d*-/s;

/** A watermark of -1 is unknown, and a watermark of -2 has reached the end of time. `gcloud` prints both in words. */
const TIMELESS: readonly unknown[] = [-1n, -2n, "Unknown watermark", "Max watermark"];

function isTimelessWatermark({ origin, name, fields }: DataflowUpdate): boolean {
  const value = parseNumber(fields.scalar) ?? fields.scalar;
  return origin !== "user" && /watermark/i.test(name) && TIMELESS.includes(value);
}

function typeFamilyOf(update: DataflowUpdate): string | undefined {
  const { origin, name, fields, isStatistic } = update;
  if ("distribution" in fields) return "distribution";
  if ("set" in fields) return "set";
  if (!("scalar" in fields)) return undefined;
  const isLevel =
    isStatistic ||
    (origin !== "user" && LEVEL.test(name.replace(OUTPUT_PREFIX, ""))) ||
    (typeof fields.kind === "string" && /^(min|max|mean|latest)/i.test(fields.kind));
  return isLevel ? "latest" : "sum";
}

/** Why an update that is valid has no value of a supported kind. */
function unsupported({ fields }: DataflowUpdate): string {
  const keys = Object.keys(fields).filter((key) => !/^(name|updateTime|kind)$/.test(key));
  if (keys.length === 0) return "it has no value";
  return `it has ${quote(keys.join(", "))}, and only scalar, distribution and set are supported`;
}

function numbersOf({ fields: { scalar, distribution } }: DataflowUpdate): unknown[] {
  return isRecord(distribution) ? [distribution.sum, distribution.min, distribution.max] : [scalar];
}

function mayBeRounded(update: DataflowUpdate): boolean {
  const { distribution } = update.fields;
  if (isRecord(distribution) && parseNumber(distribution.count) === 0n) return false;
  return numbersOf(update)
    .map(parseNumber)
    .some((number) => typeof number === "bigint" && !Number.isSafeInteger(Number(number)));
}

/** All steps and both sides of a metric get one type, even if only one value has a fraction. */
function typeOf(updates: readonly DataflowUpdate[]): string {
  const family = typeFamilyOf(updates[0]!);
  if (family === "set") return Types.SET_STRING;
  if (!family) return "gauge" in updates[0]!.fields ? Types.LATEST_INT64 : Types.BOUNDED_TRIE;
  return toTypeUrn(`${family}_${needsDouble(updates.flatMap(numbersOf)) ? "double" : "int64"}`);
}

function valueOf(update: DataflowUpdate): unknown {
  const { distribution, set, scalar, updateTime } = update.fields;
  const family = typeFamilyOf(update);
  if (family === "distribution") return distribution;
  if (family === "set") return set;
  if (family === "sum") return scalar;
  // Without a time, the earliest that does not mean "never set".
  const timestampMs = updateTime === undefined ? 1 : readTime(updateTime, "updateTime");
  return { timestampMs, value: scalar };
}

function labelsOf({ origin, name, context }: DataflowUpdate): LabelValues {
  const { namespace, step, execution_step, output_user_name } = context;
  const PTRANSFORM = step || execution_step || output_user_name || JOB_STEP;
  return { NAMESPACE: (origin === "user" && namespace) || origin, NAME: name, PTRANSFORM };
}

/** Keeps apart service metrics that differ only in the rest of their context. */
function contextLabels({ context }: DataflowUpdate): LabelValues {
  const entries = Object.entries(context).filter(([key, value]) => key !== "step" && value !== "");
  return Object.fromEntries(entries.map(([key, value]) => [key.toUpperCase(), value]));
}

function groupMetrics(updates: readonly DataflowUpdate[], out: RecordOutput): UpdatesBySide[] {
  const metrics = new Map<string, UpdatesBySide>();
  const text = ({ fields }: DataflowUpdate): string =>
    JSON.stringify([fields.scalar, fields.distribution, fields.set]);
  for (const update of updates) {
    const { origin, name, context, side } = update;
    if (isTimelessWatermark(update)) continue;
    const subject = { urn: userUrn(typeOf([update])), labels: labelsOf(update) };
    if (!typeFamilyOf(update)) {
      const message = `The Dataflow metric ${quote(name)} was not read: ${unsupported(update)}.`;
      out.warning("unread-metric", message, subject);
      continue;
    }
    const key = JSON.stringify([origin, name, context, typeFamilyOf(update)]);
    const metric = getOrCreate(metrics, key, (): UpdatesBySide => new Map());
    const earlier = metric.get(side);
    if (earlier && text(earlier) !== text(update)) {
      const message = `The Dataflow metric ${quote(name)} is listed with different ${side} values. The last one is used.`;
      out.warning("repeated-report", message, subject);
    }
    metric.set(side, update);
  }
  return [...metrics.values()];
}

/** Takes all the updates of one reply, since the meaning of an update may depend on the others. */
export function readDataflowUpdates(updates: readonly unknown[], out: RecordOutput): void {
  const parsed: DataflowUpdate[] = [];
  for (const [index, json] of updates.entries()) {
    const update = parseUpdate(json);
    if (typeof update !== "string") parsed.push(update);
    else
      out.record("both", () => {
        throw new DataError(`Dataflow update ${index + 1} is invalid, because ${update}`);
      });
  }
  const metrics = groupMetrics(resolveDistributionParts(parsed), out).map((metric) => {
    const sides = [...metric.values()];
    return { sides, first: sides[0]!, key: JSON.stringify(labelsOf(sides[0]!)) };
  });
  const uses = new Map<string, number>();
  for (const { key } of metrics) uses.set(key, (uses.get(key) ?? 0) + 1);
  const nameOf = (update: DataflowUpdate): string =>
    JSON.stringify([labelsOf(update).NAMESPACE, update.name, typeFamilyOf(update)]);
  const byName = new Map<string, DataflowUpdate[]>();
  for (const { sides, first } of metrics)
    getOrCreate(byName, nameOf(first), () => []).push(...sides);
  const types = new Map([...byName].map(([name, all]) => [name, typeOf(all)]));
  for (const { sides, first, key } of metrics) {
    const type = types.get(nameOf(first))!;
    const { origin, name, context } = first;
    const isElementCount =
      origin === DATAFLOW_NAMESPACE && name === "ElementCount" && type === Types.SUM_INT64;
    const extra = origin !== "user" && uses.get(key)! > 1 ? contextLabels(first) : {};
    const PCOLLECTION = context.output_user_name;
    const header =
      isElementCount && PCOLLECTION
        ? { urn: Urns.ELEMENT_COUNT, type, labels: { ...extra, PCOLLECTION } }
        : { urn: userUrn(type), type, labels: { ...extra, ...labelsOf(first) } };
    if (sides.some(mayBeRounded)) {
      const message = `The Dataflow metric ${quote(name)} has a value above 2^53. Dataflow sends it as a double, so its last digits may be rounded.`;
      out.warning("rounded", message, { urn: header.urn, labels: header.labels });
    }
    for (const update of sides)
      out.record(update.side, () => infoFromValue(header, () => valueOf(update)));
  }
}
