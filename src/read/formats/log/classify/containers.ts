// Finds the MonitoringInfos in whatever holds them, once JSON or text has become plain objects.
import { isRecord } from "../../../../diagnostics/collections/keys.js";
import { DataError } from "../../../../diagnostics/data-error.js";
import { nearest } from "../../../../diagnostics/nearest.js";
import { quote } from "../../../../diagnostics/wording.js";
import { olderType } from "../../../../metric-types/older-types.js";
import { infoFromJson } from "../../../../monitoring-info/json.js";
import type { MonitoringInfo } from "../../../../monitoring-info/message.js";
import type { Side } from "../../../../monitoring-info/metric-results.js";
import { isDataflowUpdate, readDataflowUpdates } from "../../converters/dataflow.js";
import { jobKeys, readRunJob } from "../../converters/run-job.js";
import { field, repeatedKeys } from "../../json.js";
import { METRIC_FRAGMENT, sideNamedBy } from "../metric-text.js";
import { upgrade } from "../../converters/older-format.js";
import { RecordReceiver, type RecordOutput } from "../../record-receiver.js";
import { isHttpBody, readHttpBody } from "../../converters/saved-http-body.js";
import { isSavedRow, readSavedRow } from "../../converters/saved-rows.js";
import { DATAFLOW_AS_TEXT } from "../printed-forms.js";
import type { TextDocument } from "../scan/open-document.js";
import type {
  Content,
  MetricsReport,
  MetricsReportKind,
  PlacedJob,
  PlacedRecord,
} from "./report.js";

/** The input's name and the number of records before a document, which give its records their places. */
export type InputPosition = Readonly<Pick<RecordReceiver, "file" | "records">>;

export interface Classified {
  /** In the order of the document, with each report at the position of its end. */
  readonly contents: readonly Content[];
  /** Whether the document had a record or a list for records, or said that it has none. */
  readonly recognized: boolean;
  /** The number of records up to the end of the document, bad ones included. */
  readonly records: number;
}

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

/** Reads one document. */
export class ContainerReader {
  readonly contents: Content[] = [];
  /** Writes only to this reader's own lists. */
  readonly receiver: RecordReceiver;
  /** The records that are in no report yet. */
  private readonly records: PlacedRecord[] = [];
  private readonly jobs: PlacedJob[] = [];
  private repeats: ((key: string) => boolean) | undefined;
  /** `lists` is a job's lists with no reply around them, which is also how JSON Lines stores each record. */
  private kind: MetricsReportKind | "lists" = "final";
  private recognized = false;
  private lastSide: Side | undefined;
  private embeddedTexts = 0;
  private root: unknown;

  constructor(
    private readonly document: TextDocument,
    { file, records }: InputPosition,
    /** The line of a message, where the form has a line for each. */
    private readonly lineOf: (value: unknown) => number | undefined,
  ) {
    this.receiver = new RecordReceiver(file, {
      onRecord: (...record) => this.records.push(record),
      onFinding: (finding) => this.contents.push({ is: "finding", finding }),
      onName: (...name) => this.contents.push({ is: "name", name }),
    });
    this.receiver.records = records;
  }

  result(): Classified {
    return { contents: this.contents, recognized: this.recognized, records: this.receiver.records };
  }

  /** Reads a top-level value, of which protobuf text may have several. */
  readMessage(json: unknown, continues: boolean): void {
    const { syntax, line, side, prefixed, oneLine, embedded, broken } = this.document;
    this.root = json;
    this.lastSide = undefined;
    this.read(json, side ?? "both");
    if (!prefixed && typeof json === "object" && Object.keys(json ?? {}).length === 0)
      this.recognized = true;
    if (syntax === "json" && !this.recognized && this.embeddedTexts === 0)
      this.contents.push({ is: "otherJson", json, line });
    const isJsonLine = oneLine && !prefixed && !embedded;
    if (this.kind === "lists" && isJsonLine && this.records.length === 1) this.kind = "jobRecords";
    if (this.kind === "final" && prefixed && this.records.every((record) => record[1] === "both"))
      this.kind = "quoted";
    this.endReport(0, { line: this.lineOf(json) ?? line, complete: !broken, continues });
  }

  readLooseUpdates(updates: unknown[]): void {
    this.kind = "jobRecords";
    readDataflowUpdates(updates, this.receiver.outputAt(this.document.line));
    this.endReport(0);
  }

  /** Makes a report of the records from `start` on. */
  private endReport(start: number, known?: Partial<MetricsReport>): void {
    const { line, side: label, afterKey = false } = this.document;
    const report: MetricsReport = {
      kind: this.kind === "lists" || this.jobs.length > 0 ? "job" : this.kind,
      records: this.records.splice(start),
      jobs: this.jobs.splice(0),
      line: known?.line ?? line,
      side: this.lastSide,
      sideSource: label ? "label" : "fields",
      complete: known?.complete ?? true,
      continues: known?.continues ?? false,
      afterKey,
    };
    this.contents.push({ is: "report", report });
    this.kind = "final";
  }

  private read(json: unknown, side: Side, key: string = ""): void {
    if (typeof json === "string") {
      const isMessage = MESSAGE_FIELD.test(key);
      if (isMessage) this.contents.push({ is: "logField" });
      if (!isMessage && !METRIC_FRAGMENT.test(json)) return;
      this.embeddedTexts++;
      // The string is scanned as a log, where a label gives records their side.
      const text = side === "both" || isMessage ? json : `${side}=${json}`;
      this.contents.push({ is: "embeddedText", text, line: this.document.line });
    } else if (Array.isArray(json)) {
      if (json.some(isDataflowUpdate)) return readDataflowUpdates(json, this.pollOutput());
      if (json.some(isSavedRow)) return this.readRows(json, side);
      const isList = json.some((item) => isRecord(item) && this.isInfo(item));
      for (const item of json) {
        if (isList && !(isRecord(item) && !isInfo(item) && hasMetrics(item)))
          this.record(item, side);
        else this.readItem(item, side, key);
      }
    } else if (isRecord(json)) {
      if (this.isInfo(json)) this.record(json, side);
      else if (isDataflowUpdate(json)) this.readLooseUpdate(json);
      else if (isHttpBody(json)) readHttpBody(json, this.pollOutput());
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
    if (outerKind === "final" && this.kind !== "final") this.endReport(start);
  }

  private readLooseUpdate(json: unknown): void {
    const { syntax, line } = this.document;
    this.recognized = true;
    if (syntax === "json") this.contents.push({ is: "looseUpdate", json, line });
    else this.contents.push({ is: "printedForm", message: DATAFLOW_AS_TEXT, line });
  }

  private output(json?: unknown): RecordOutput {
    this.recognized = true;
    return this.receiver.outputAt(this.document.line, json === this.root);
  }

  private pollOutput(): RecordOutput {
    this.kind = "poll";
    return this.output();
  }

  private readRows(rows: unknown[], side: Side): void {
    const out = this.pollOutput();
    for (const row of rows) {
      if (isSavedRow(row)) readSavedRow(row, out);
      else this.record(row, side);
    }
  }

  private readFields(json: Record<string, unknown>, side: Side, isOutermost: boolean): void {
    const before = this.receiver.records + this.embeddedTexts;
    // Dataflow leaves the list out of a reply that has no metrics.
    if (typeof json.metricTime === "string") this.recognized = true;
    let isLogRecord = false;
    const keysOfJob = this.readRun(json, isOutermost);
    for (const [key, value] of Object.entries(json)) {
      if (keysOfJob.includes(key) && !hasMetrics(value)) continue;
      if (LOG_FIELD.test(key)) isLogRecord = true;
      if (LISTS.has(key) && (Array.isArray(value) || isRecord(value)))
        this.readList(key, value, side);
      else if (/^process_?[bB]undle_?[pP]rogress$/.test(key)) this.readProgress(value);
      else if (key === "metrics" && isRecord(value)) this.readJob(value, side);
      else if (this.isMisspeltSide(json, key)) this.reportSide(key, value);
      else this.read(value, sideNamedBy(key) ?? side, key);
    }
    if (this.receiver.records + this.embeddedTexts > before) {
      if (isLogRecord) this.contents.push({ is: "logField" });
      return;
    }
    const line = this.lineOf(json) ?? this.document.line;
    if (Object.keys(field(json, "monitoring_data") ?? {}).length > 0) {
      this.recognized = true;
      const message =
        "This response has only short ids, which mean nothing without the worker's descriptions. Save one that has monitoring_infos.";
      this.receiver.error("bad-message", message, { line });
    } else if (
      isRecord(json.labels) &&
      ("PTRANSFORM" in json.labels ||
        "PCOLLECTION" in json.labels ||
        "payload" in json ||
        this.lineOf(json))
    ) {
      this.receiver.error(
        "unread-metric",
        "These labels belong to no record. Check that the lines before them were copied too.",
        { line },
      );
    }
  }

  /** Reads the job of a run, and gives its keys. With no lists, a run must be a document of its own. */
  private readRun(json: Record<string, unknown>, isOutermost: boolean): string[] {
    const { syntax, text, line, prefixed, embedded, broken = false } = this.document;
    const others = Object.keys(json).filter((key) => !LISTS.has(key));
    if (syntax !== "json" || others.length === 0) return [];
    const hasLists = isRecordList(json.attempted) || isRecordList(json.committed);
    if (!hasLists && !(isOutermost && others.length === 1 && !prefixed && !embedded)) return [];
    const isLogRecord = others.some((key) => LOG_FIELD.test(key) || MESSAGE_FIELD.test(key));
    const keys = jobKeys(json, hasLists && !isLogRecord);
    if (keys.length === 0) return keys;
    const job = readRunJob(json, keys, {
      broken,
      repeats: (this.repeats ??= repeatedKeys(text, this.root)),
      report: (severity, message) => this.receiver[severity]("bad-job", message, { line }),
    });
    this.jobs.push({ job, line });
    this.recognized = true;
    if (this.kind === "final" || this.kind === "lists") this.kind = "job";
    return keys;
  }

  private readList(key: string, list: unknown, side: Side): void {
    if (!isRecordList(list)) return;
    const listSide = LISTS.get(key);
    this.recognized = true;
    if (listSide && this.kind === "final") this.kind = "lists";
    for (const item of [list].flat()) this.record(item, listSide ?? side);
  }

  private readJob(value: Record<string, unknown>, side: Side): void {
    this.read(value, side);
    if (this.kind === "lists") this.kind = "job";
    // Proto3 JSON leaves out the lists that are empty.
    if (Object.keys(value).length === 0) this.recognized = true;
  }

  private readProgress(value: unknown): void {
    this.kind = "progress";
    this.read(value, "attempted");
  }

  /** Records beside a job's lists, or under nearly a list's name, belong to a side that is not known. */
  private isMisspeltSide(json: Record<string, unknown>, key: string): boolean {
    const sides = ["attempted", "committed"];
    return (
      hasMetrics(json[key]) &&
      !sideNamedBy(key) &&
      (sides.some((name) => name in json) || nearest(key, sides) !== undefined)
    );
  }

  private reportSide(key: string, value: unknown): void {
    const message = `The records under ${quote(key)} were not read, because it is neither "attempted" nor "committed". Rename that key.`;
    this.receiver.error("unread-metric", message, {
      line: this.lineOf([value].flat()[0]) ?? this.document.line,
    });
  }

  private record(json: unknown, side: Side): void {
    if (isSavedRow(json)) return readSavedRow(json, this.output(json));
    this.recognized = true;
    this.lastSide = side;
    const ownLine = this.lineOf(json);
    const read = (): MonitoringInfo => {
      if (
        isRecord(json) &&
        !Object.keys(json).some((key) => INFO_KEYS.test(key)) &&
        Object.keys(json).length > 0
      ) {
        throw new DataError(`it has the keys ${quote(Object.keys(json).join(", "))}, and no "urn"`);
      }
      if (isRecord(json) && [...LISTS.keys()].some((key) => hasMetrics(json[key]))) {
        throw new DataError("it has other records inside it, so a closing brace is missing");
      }
      const type = isRecord(json) && olderType(json.type);
      if (!type) return infoFromJson(json);
      this.receiver.noteOlderFormat();
      return upgrade(json, type);
    };
    this.receiver.record(
      side,
      read,
      ownLine ?? this.document.line,
      ownLine !== undefined || json === this.root,
    );
  }
}
