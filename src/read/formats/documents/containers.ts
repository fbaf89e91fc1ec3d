// Finds the MonitoringInfos in whatever holds them, once JSON or text has become plain objects.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { DataError } from "../../../diagnostics/data-error.js";
import { nearest } from "../../../diagnostics/nearest.js";
import { quote } from "../../../diagnostics/wording.js";
import { olderType } from "../../../metric-types/older-types.js";
import { infoFromJson } from "../../../monitoring-info/json.js";
import type { MonitoringInfo } from "../../../monitoring-info/message.js";
import type { Side } from "../../../monitoring-info/metric-results.js";
import { isDataflowUpdate } from "../converters/dataflow-update.js";
import { readDataflowUpdates } from "../converters/dataflow.js";
import { upgrade } from "../converters/older-format.js";
import { metricOf } from "../converters/plain-value.js";
import { describedJob, readRunJob, resemblesJob } from "../converters/run-job.js";
import { isHttpBody, readHttpBody } from "../converters/saved-http-body.js";
import { isSavedRow, readSavedRow } from "../converters/saved-rows.js";
import { field } from "../json.js";
import { METRIC_FRAGMENT, sideNamedBy } from "../log/metric-text.js";
import { DATAFLOW_AS_TEXT } from "../log/printed-forms.js";
import {
  ONLY_SHORT_IDS,
  UnreadMetric,
  type RecordOutput,
  type RecordReceiver,
} from "../record-receiver.js";
import type { MetricsReportKind, PlacedJob, PlacedRecord, TextDocument } from "./report.js";
import type { Selector } from "./selector.js";

/** Fields that hold a list of MonitoringInfos, and the side that they count toward if they say. */
const LISTS = new Map<string, Side | undefined>([
  ["attempted", "attempted"],
  ["committed", "committed"],
  ["monitoring_infos", undefined],
  ["monitoringInfos", undefined],
]);

/** The fields in which log records have their text. One document may span several such records. */
const MESSAGE_FIELD = /^(message|msg|log|textPayload|MESSAGE)$/;

/** Fields that show an object to be a record of a structured log. */
const LOG_FIELD = /^(level|levelname|severity|@?timestamp|time|ts)$/;

const INFO_KEYS = /^(urn|type|payload|labels|start_?[tT]ime)$/;

/** Beam's other messages have a URN and a payload too, but no type. */
function isInfo(json: Record<string, unknown>): boolean {
  const { urn, type } = json;
  if (typeof type === "string" && type.startsWith("beam:metrics:")) return true;
  if (typeof urn === "string")
    return "type" in json || "labels" in json || urn.startsWith("beam:metric:");
  const keys = Object.keys(json);
  return (
    ("urn" in json || typeof json.payload === "string") && keys.every((key) => INFO_KEYS.test(key))
  );
}

/** Stricter than `isInfo`, for a place where `{ type, payload }` is more likely a user's element. */
function isClearlyInfo(json: Record<string, unknown>): boolean {
  const { urn, type } = json;
  const isBeams = (text: unknown): boolean =>
    typeof text === "string" && text.startsWith("beam:metric");
  const hasContent = "urn" in json && ("payload" in json || "labels" in json);
  return isInfo(json) && (isBeams(urn) || isBeams(type) || hasContent);
}

function hasMetrics(json: unknown): boolean {
  if (Array.isArray(json)) return json.some(hasMetrics);
  return isRecord(json) && (isInfo(json) || Object.values(json).some(hasMetrics));
}

/** Other programs log an `attempted` or a `committed` too, so a list has to show that it holds records. */
function isRecordList(value: unknown): boolean {
  if (!Array.isArray(value) && !isRecord(value)) return false;
  const items: unknown[] = Array.isArray(value) ? value : [value];
  const hasInfoKey = (item: unknown): boolean =>
    isRecord(item) && Object.keys(item).some((name) => INFO_KEYS.test(name));
  return items.every(hasInfoKey) || items.some(hasMetrics);
}

const hasStep = (labels: object): boolean => "PTRANSFORM" in labels || "PCOLLECTION" in labels;
const countStates = (text: string): number => text.split(/"(?:current)?state"\s*:/i).length;

/** Reads one document, and gives its reports to the selector. */
export class ContainerReader {
  /** The records that are in no report yet. */
  private readonly records: PlacedRecord[] = [];
  private readonly jobs: PlacedJob[] = [];
  /** `lists` is a job's lists with no reply around them, which is also how JSON Lines stores each record. */
  private kind: MetricsReportKind | "lists" = "final";
  /** The forms of metrics that were found, even with no records, and the strings that may hold some. */
  private found = 0;
  private lastSide: Side | undefined;
  private root: unknown;
  private repeatsState: boolean | undefined;

  constructor(
    private readonly document: TextDocument,
    private readonly selector: Selector,
    /** Takes a string that may hold a document, or a line of one. */
    private readonly scan: (text: string) => void,
    /** The line of a message, where the form has a line for each. */
    private readonly lineOf: (value: unknown) => number | undefined = () => undefined,
  ) {}

  /** Reads a top-level value, of which protobuf text may have several. */
  readMessage(json: unknown, continues: boolean): void {
    const { syntax, line, side, prefixed, oneLine, embedded, broken } = this.document;
    this.root = json;
    this.lastSide = undefined;
    this.read(json, side ?? "both");
    if (!prefixed && typeof json === "object" && Object.keys(json ?? {}).length === 0)
      this.recognize();
    if (syntax === "json" && this.found === 0) this.selector.takeOtherJson(json, line);
    const isJsonLine = oneLine && !prefixed && !embedded;
    if (this.kind === "lists" && isJsonLine && this.records.length === 1) this.kind = "jobRecords";
    if (this.kind === "final" && prefixed && this.records.every((record) => record[1] === "both"))
      this.kind = "quoted";
    this.endReport(0, this.lineOf(json) ?? line, broken, continues);
  }

  /** Makes a report of the records from `start` on. */
  private endReport(start: number, line: number, broken?: boolean, continues?: boolean): void {
    const { kind, lastSide: side, document } = this;
    const [records, jobs] = [this.records.splice(start), this.jobs.splice(0)];
    const [afterKey, labelled] = [document.afterKey, document.side !== undefined];
    const report = { records, jobs, line, side, labelled, broken, continues, afterKey };
    const isRun = kind === "lists" || (jobs.length > 0 && kind !== "poll");
    this.selector.take({ kind: isRun ? "job" : kind, ...report });
    this.kind = "final";
  }

  private recognize(): void {
    this.found++;
    this.selector.recognized = true;
  }

  private read(json: unknown, side: Side, key: string = ""): void {
    if (typeof json === "string") {
      const isMessage = MESSAGE_FIELD.test(key);
      if (isMessage) this.selector.isLog = true;
      if (!isMessage && !METRIC_FRAGMENT.test(json)) return;
      this.found++;
      // The string is scanned as a log, where a label gives records their side.
      this.scan(side === "both" || isMessage ? json : `${side}=${json}`);
    } else if (Array.isArray(json)) {
      if (json.some(isDataflowUpdate)) return readDataflowUpdates(json, this.pollOutput());
      if (json.some(isSavedRow)) this.kind = "poll";
      const isList = json.some((item) => isRecord(item) && this.isInfo(item));
      for (const item of json) {
        if (isList && !(isRecord(item) && !isInfo(item) && hasMetrics(item)))
          this.record(item, side);
        else this.readItem(item, side, key);
      }
    } else if (isRecord(json)) {
      if (this.isInfo(json)) this.record(json, side);
      else if (isDataflowUpdate(json)) this.readLooseUpdate(json);
      else this.readFields(json, side, key === "");
    }
  }

  private isInfo(json: Record<string, unknown>): boolean {
    return this.document.prefixed ? isClearlyInfo(json) : isInfo(json);
  }

  /** An array of reports, such as `jq -s` writes, counts as the same reports on separate lines do. */
  private readItem(item: unknown, side: Side, key: string): void {
    const [outerKind, start] = [this.kind, this.records.length];
    this.read(item, side, key);
    if (outerKind === "final" && this.kind !== "final") this.endReport(start, this.document.line);
  }

  private readLooseUpdate(json: unknown): void {
    const { syntax, line } = this.document;
    this.recognize();
    if (syntax === "json") this.selector.takeUpdate(json, line);
    else this.selector.printedForm ??= { message: DATAFLOW_AS_TEXT, line };
  }

  private output(json?: unknown): RecordOutput {
    this.recognize();
    return this.selector.receiver.outputAt(this.records, this.document.line, json === this.root);
  }

  private pollOutput(): RecordOutput {
    this.kind = "poll";
    return this.output();
  }

  private readFields(json: Record<string, unknown>, side: Side, isOutermost: boolean): void {
    const { syntax, prefixed, embedded, broken } = this.document;
    const description = describedJob(json);
    if (description) {
      this.found++;
      this.selector.described = true;
      // The rest of a description is the user's options and steps, which are not searched.
      this.read(json.metrics, side, "metrics");
      return this.addJob(description);
    }
    const before = this.found;
    const keys = Object.keys(json);
    const hasLists = isRecordList(json.attempted) || isRecordList(json.committed);
    const isJob = (key: string): boolean =>
      /^job/i.test(key) &&
      !hasMetrics(json[key]) &&
      !describedJob(json[key]) &&
      (key === "job" || resemblesJob(json[key]));
    // Dataflow leaves the list out of a reply that has no metrics.
    if (typeof json.metricTime === "string") this.recognize();
    const isBody = isHttpBody(json);
    if (isBody) readHttpBody(json, this.pollOutput());
    for (const key of keys)
      if (!isJob(key) && !(isBody && Array.isArray(json[key])))
        this.readField(json, key, side, hasLists);
    const hasForm = this.found > before;
    const isLogRecord = keys.some((key) => LOG_FIELD.test(key) || MESSAGE_FIELD.test(key));
    if (hasForm && isLogRecord) this.selector.isLog = true;
    // Other programs write a `job` too, so away from a plain run file it has to resemble a run's.
    const isRun = hasLists && !isLogRecord;
    const mayBeRun = hasForm || (isOutermost && !isLogRecord && !prefixed && !embedded && !broken);
    for (const key of syntax === "json" && mayBeRun ? keys.filter(isJob) : []) {
      if (!isRun && !resemblesJob(json[key])) continue;
      this.recognize();
      this.addJob(json[key]);
    }
    if (hasForm) return;
    const line = this.lineOf(json) ?? this.document.line;
    if (Object.keys(field(json, "monitoring_data") ?? {}).length > 0) {
      this.recognize();
      this.selector.receiver.error("bad-message", ONLY_SHORT_IDS, { line });
    } else if (
      isRecord(json.labels) &&
      (hasStep(json.labels) || "payload" in json || this.lineOf(json))
    ) {
      const message =
        "These labels belong to no record. Check that the lines before them were copied too.";
      this.selector.receiver.error("unread-metric", message, { line });
    }
  }

  private readField(json: Record<string, unknown>, key: string, side: Side, inRun: boolean): void {
    const value = json[key];
    const isNote = inRun && typeof value === "string" && !sideNamedBy(key);
    if (LISTS.has(key) && (Array.isArray(value) || isRecord(value)))
      this.readList(key, value, side);
    else if (/^process_?[bB]undle_?[pP]rogress$/.test(key)) {
      this.kind = "progress";
      this.read(value, "attempted");
    } else if (key === "metrics" && isRecord(value)) {
      this.read(value, side);
      if (this.kind === "lists") this.kind = "job";
      // Proto3 JSON leaves out the lists that are empty.
      if (Object.keys(value).length === 0) this.recognize();
    } else if (isMisspeltSide(json, key)) {
      const message = `The records under ${quote(key)} were not read, because it is neither "attempted" nor "committed". Rename that key.`;
      const line = this.lineOf([value].flat()[0]) ?? this.document.line;
      this.selector.receiver.error("unread-metric", message, { line });
    } else if (!isNote) this.read(value, sideNamedBy(key) ?? side, key);
  }

  private addJob(json: unknown): void {
    const { text, line } = this.document;
    // Parsing keeps only the last value of a key that is given twice.
    const written = (): number => countStates(text);
    this.repeatsState ??= written() > 2 && written() > countStates(JSON.stringify(this.root));
    const job = readRunJob(json, this.repeatsState, (severity, message) =>
      this.selector.receiver[severity]("bad-job", message, { line }),
    );
    this.jobs.push({ job, line });
    if (this.kind === "final") this.kind = "job";
  }

  private readList(key: string, list: unknown, side: Side): void {
    if (!isRecordList(list)) return;
    const listSide = LISTS.get(key);
    this.recognize();
    if (listSide && this.kind === "final") this.kind = "lists";
    for (const item of [list].flat()) this.record(item, listSide ?? side);
  }

  private record(json: unknown, side: Side): void {
    if (isSavedRow(json)) return readSavedRow(json, this.output(json));
    this.recognize();
    this.lastSide = side;
    const { receiver } = this.selector;
    const ownLine = this.lineOf(json);
    const isAlone = ownLine !== undefined || json === this.root;
    const line = ownLine ?? this.document.line;
    receiver.record(side, () => readInfo(json, receiver), line, isAlone, this.records);
  }
}

/** Records beside a job's lists, or under nearly a list's name, belong to a side that is not known. */
function isMisspeltSide(json: Record<string, unknown>, key: string): boolean {
  const sides = ["attempted", "committed"];
  const isNearSide = (): boolean => sides.some((name) => name in json) || !!nearest(key, sides);
  return hasMetrics(json[key]) && !sideNamedBy(key) && isNearSide();
}

function readInfo(json: unknown, receiver: RecordReceiver): MonitoringInfo {
  if (!isRecord(json)) return infoFromJson(json);
  const keys = Object.keys(json);
  if (keys.length > 0 && !keys.some((key) => INFO_KEYS.test(key)))
    throw new DataError(`it has the keys ${quote(keys.join(", "))}, and no "urn"`);
  if (keys.some((key) => LISTS.has(key) && hasMetrics(json[key])))
    throw new DataError("it has other records inside it, so a closing brace is missing");
  const type = olderType(json.type);
  if (type) return upgrade(json, type, receiver);
  try {
    return infoFromJson(json);
  } catch (error) {
    const metric = error instanceof DataError && metricOf(json);
    throw metric ? new UnreadMetric(error.message, metric, "error") : error;
  }
}
