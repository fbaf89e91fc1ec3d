import { BinaryWriter } from "@bufbuild/protobuf/wire";
import type { Finding } from "../../diagnostics/finding.js";
import { suggest } from "../../diagnostics/nearest.js";
import { prettyJson, printableJson, quote } from "../../diagnostics/wording.js";
import { withMarkers } from "../../monitoring-info/doubt-markers.js";
import { isJobFinding, jobFinding, type JobInfo } from "../../monitoring-info/job.js";
import { MetricResults } from "../../monitoring-info/metric-results.js";
import { MonitoringInfo, withBytes } from "../../monitoring-info/monitoring-info.js";
import { dateToTimestamp } from "../../monitoring-info/start-time.js";
import { DELIMITED, tag } from "../../wire/proto-fields.js";
import { formats, type Format } from "./read.js";

/** Bare MonitoringInfos, which count as final, or a job's two lists. Only JSON keeps `job`. */
type Metrics =
  | readonly MonitoringInfo[]
  | (MetricResults & { job?: JobInfo | undefined; findings?: readonly Finding[] });

const BUNDLE_INFOS = tag(3, DELIMITED);

function hasSides(metrics: Metrics): metrics is Extract<Metrics, MetricResults> {
  return !Array.isArray(metrics);
}

/** Each list under the name of its field: that of a bundle's response for bare MonitoringInfos. */
function lists(metrics: Metrics): [name: string, infos: readonly MonitoringInfo[]][] {
  return hasSides(metrics)
    ? [
        ["attempted", metrics.attempted],
        ["committed", metrics.committed],
      ]
    : [["monitoring_infos", metrics]];
}

function json(metrics: Metrics): string {
  const sides = lists(metrics).map(
    ([name, infos]) => [name, infos.map(MonitoringInfo.toJSON)] as const,
  );
  return prettyJson(
    hasSides(metrics) ? { job: metrics.job, ...Object.fromEntries(sides) } : sides[0]![1],
  );
}

function jsonLines(metrics: Metrics): string {
  const records = lists(metrics).flatMap(([name, infos]) =>
    infos.map(MonitoringInfo.toJSON).map((info) => (hasSides(metrics) ? { [name]: [info] } : info)),
  );
  return records.map((record) => `${printableJson(record)}\n`).join("");
}

/** Octal escapes for all but plain ASCII, as `protoc` prints. */
function textString(value: string | Uint8Array): string {
  const escape = (char: string): string => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  return `"${Buffer.from(value)
    .toString("latin1")
    .replace(/[^ -~]|["\\]/g, escape)}"`;
}

function textRecord(
  name: string,
  { urn, type, payload, labels, startTime }: MonitoringInfo,
): string {
  const lines = [
    ...Object.entries({ urn, type, payload }).map(([key, value]) => `${key}: ${textString(value)}`),
    ...Object.entries(labels).map(
      ([key, value]) => `labels { key: ${textString(key)} value: ${textString(value)} }`,
    ),
  ];
  if (startTime) {
    const { seconds, nanos } = dateToTimestamp(startTime);
    lines.push(`start_time { seconds: ${seconds} nanos: ${nanos} }`);
  }
  return `${name} {\n  ${lines.join("\n  ")}\n}\n`;
}

function binary(metrics: Metrics, delimited: boolean): Uint8Array {
  if (hasSides(metrics)) {
    if (!delimited) return MetricResults.encode(metrics).finish();
    throw new RangeError(
      'Delimited binary cannot tell attempted from committed. Pass one of the lists, or use "binary".',
    );
  }
  const writer = new BinaryWriter();
  for (const info of metrics)
    MonitoringInfo.encode(info, (delimited ? writer : writer.uint32(BUNDLE_INFOS)).fork()).join();
  return writer.finish();
}

/** What the form has no place for is written as dropped updates, so that reading it back hides no doubt. */
function withDoubts(metrics: Metrics, keepsJob: boolean): Metrics {
  if (!hasSides(metrics)) return metrics;
  const { job, findings = [] } = metrics;
  const ofJob = keepsJob ? undefined : jobFinding(job);
  const causes = [...findings.filter((one) => !isJobFinding(one)), ...(ofJob ? [ofJob] : [])];
  return { job, ...withMarkers(metrics, causes) };
}

/** Metrics in a form that `readMetrics` reads back to the same. */
export function writeMetrics(metrics: Metrics, format: "json" | "jsonl" | "text"): string;
export function writeMetrics(metrics: Metrics, format: "binary" | "delimited"): Uint8Array;
export function writeMetrics(metrics: Metrics, format: Format): string | Uint8Array;
export function writeMetrics(given: Metrics, format: Format): string | Uint8Array {
  const metrics = withDoubts(given, format === "json");
  if (format === "json") return json(metrics);
  if (format === "jsonl") return jsonLines(metrics);
  if (format === "text")
    return lists(metrics)
      .flatMap(([name, infos]) => infos.map((info) => textRecord(name, withBytes(info))))
      .join("");
  if (format === "binary" || format === "delimited") return binary(metrics, format === "delimited");
  throw new RangeError(
    `${quote(String(format))} is not a format. ${suggest(String(format), formats)}`,
  );
}
