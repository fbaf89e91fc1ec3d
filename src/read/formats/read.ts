import { suggest } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import { decodeText } from "../../io/text-encoding.js";
import { Restorer } from "../../monitoring-info/portable/restorer.js";
import {
  collectRecords,
  type CollectedRecords,
  type MetricsVisitor,
} from "../../monitoring-info/visitor.js";
import {
  InputError,
  openStream,
  readWhole,
  reportFault,
  sourceChunks,
  type ByteStream,
  type MetricsSource,
} from "./byte-stream.js";
import { looksLikeDataflowYaml, readDataflowYaml } from "./converters/dataflow-yaml.js";
import { Selector } from "./documents/selector.js";
import { detectBinary, isBinaryByte } from "./protobuf/detect-binary.js";
import { readBinary, readDelimited } from "./protobuf/read-binary.js";
import { RecordReceiver } from "./record-receiver.js";
import { TextReader } from "./text-reader.js";

export const formats = ["json", "jsonl", "text", "binary", "delimited"] as const;

/** `binary` is one protobuf message, and `delimited` is length-prefixed MonitoringInfos. */
export type Format = (typeof formats)[number];

/** The options of `readMetrics` and `streamMetrics`. */
export interface ReadOptions {
  /** Overrides the detected format. Gzip and a byte-order mark are always honoured. */
  format?: Format | undefined;
  /** The input's name in findings. Default: its path. */
  file?: string | undefined;
}

/**
 * Reads MonitoringInfos in any form, and passes each on as it is read. Logs, JSON Lines, lists of
 * records in JSON and delimited binary are never held whole. The job, and metrics that were split,
 * come last. Only a source that cannot be opened throws, with a `FileError`.
 */
export async function streamMetrics(
  source: MetricsSource,
  visitor: MetricsVisitor,
  options: ReadOptions = {},
): Promise<void> {
  const { format, file = typeof source === "string" ? source : "<input>" } = options;
  if (format !== undefined && !formats.includes(format)) {
    throw new RangeError(`${quote(format)} is not a format. ${suggest(format, formats)}`);
  }
  const restorer = new Restorer(visitor);
  const receiver = new RecordReceiver(file, restorer);
  const selector = new Selector(receiver);
  const chunks = sourceChunks(source, file);
  try {
    await readStream(await openStream(chunks), format, selector);
  } catch (error) {
    reportFault(error, receiver);
  } finally {
    await chunks.return(undefined);
  }
  restorer.finish();
  const isDescription = selector.described && !selector.recognized;
  if (receiver.records + receiver.errors > 0 || isDescription) return;
  const message = "The input holds no metrics. Check that it was saved after the job ran.";
  receiver.warning("no-metrics", message);
}

/**
 * Reads all the MonitoringInfos of an input, ready for `Aggregator.fromMetricResults`. A bare record
 * counts as final, and appears in both lists. What could not be read is in `findings`.
 */
export async function readMetrics(
  source: MetricsSource,
  options?: ReadOptions,
): Promise<CollectedRecords> {
  const { results, visitor } = collectRecords();
  await streamMetrics(source, visitor, options);
  return results;
}

async function readStream(
  stream: ByteStream,
  format: Format | undefined,
  selector: Selector,
): Promise<void> {
  const { receiver } = selector;
  const { head, complete, chunks } = stream;
  const shape = head.some(isBinaryByte) ? detectBinary(head) : undefined;
  if ((format ?? shape) === "delimited") return readDelimited(chunks, receiver);
  if (format ? format === "binary" : shape) {
    const message = shape && shape !== "delimited" ? shape : "single";
    return readBinary(await readWhole(chunks), message, receiver);
  }
  // Binary data without a line end would otherwise be gathered up to the limit.
  if (!complete && !head.includes(0x0a) && head.some(isBinaryByte)) throw unknownFormat(head);
  const reader = new TextReader(selector, format && (format === "text" ? "text" : "json"));
  const text = head.toString();
  if (!format && looksLikeDataflowYaml(text)) {
    await readDataflowYaml(decodeText(await readWhole(chunks)), selector, reader);
  } else await reader.read(stream);
  selector.finish();
  if (receiver.records + receiver.errors > 0 || selector.described) return;
  if (selector.firstOther) {
    const { keys, line } = selector.firstOther;
    const message = `This JSON has the keys ${quote(keys.join(", "))}, and no metrics under them. ${FORMS}`;
    return receiver.error("bad-message", message, { line });
  }
  if (!selector.recognized && !(complete && text.trim() === "")) throw unknownFormat(head);
}

const FORMS =
  "The forms that are read are MonitoringInfos as JSON, JSON Lines, protobuf text or binary; replies of the Job API and of workers; Flink's accumulator; Dataflow's metrics and its description of a job, as JSON or YAML; the output of show --format json; the body that an HTTP sink posts; and logs that hold JSON or protobuf text.";

function unknownFormat(head: Buffer): InputError {
  const start = quote(head.toString("utf8", 0, 500));
  const hint = head.includes(0)
    ? " If it is UTF-16 without a byte-order mark, save it as UTF-8."
    : "";
  const message = `No metrics were found in this input, which begins ${start}.${hint} ${FORMS} If it is one of those, name its form (${formats.join(", ")}) with --input-format, or the option format.`;
  return new InputError("unknown-format", message);
}
