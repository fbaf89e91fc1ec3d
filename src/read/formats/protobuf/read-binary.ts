import { ByteReader } from "../../../wire/byte-reader.js";
import {
  DELIMITED,
  nested,
  readFields,
  readTag,
  skipField,
  tag,
} from "../../../wire/proto-fields.js";
import { DataError, unlessBadData } from "../../../diagnostics/data-error.js";
import { messageOf } from "../../../diagnostics/wording.js";
import { olderType, type OlderType } from "../../../metric-types/older-types.js";
import { readInfo } from "../../../monitoring-info/binary.js";
import type { MonitoringInfo } from "../../../monitoring-info/message.js";
import type { Side } from "../../../monitoring-info/metric-results.js";
import { MonitoringInfo as OlderInfo } from "../../../wire/proto/older_metrics.generated.js";
import { ChunkBuffer } from "../byte-stream.js";
import { SHORT_IDS, type BinaryShape } from "./detect-binary.js";
import { upgrade } from "../converters/older-format.js";
import { ONLY_SHORT_IDS, type RecordReceiver } from "../record-receiver.js";

/** The current reader may fail on an older message before reaching the type, so this scans for the type. */
function olderTypeOf(bytes: Uint8Array): OlderType | undefined {
  const input = new ByteReader(bytes);
  let type = "";
  readFields(input, { [tag(2, DELIMITED)]: () => (type = input.string()) });
  return olderType(type);
}

function readEitherFormat(input: ByteReader, receiver: RecordReceiver): MonitoringInfo {
  const start = input.position;
  let failure: unknown;
  try {
    const info = readInfo(input);
    if (!olderType(info.type)) return info;
  } catch (error) {
    failure = error;
  }
  const bytes = input.bytes.subarray(start, input.end);
  const type = olderTypeOf(bytes);
  if (!type) throw failure;
  let older: OlderInfo;
  try {
    older = OlderInfo.decode(bytes);
  } catch (error) {
    throw new DataError(`it has an older type, but not the older layout (${messageOf(error)})`);
  }
  return upgrade(older, type, receiver);
}

function readRecord(input: ByteReader, side: Side, receiver: RecordReceiver): void {
  receiver.record(side, () => readEitherFormat(input, receiver));
}

function warnOfJoinedTotals(receiver: RecordReceiver): void {
  const message =
    "The input holds several messages with a job's totals, and they were added together. If they are of one job, keep only the last.";
  receiver.warning("possible-duplicate", message, { index: receiver.records });
}

function readResponses(input: ByteReader, receiver: RecordReceiver): void {
  let responses = 0;
  readFields(input, {
    [tag(1, DELIMITED)]: () => {
      if (receiver.records > 0 && ++responses === 1) warnOfJoinedTotals(receiver);
      readLists(nested(input), receiver);
    },
  });
}

function readLists(input: ByteReader, receiver: RecordReceiver): void {
  let lastSide: Side | undefined;
  let restarts = 0;
  const list = (side: Side) => (): void => {
    // One message has all of its attempted records before its committed records.
    if (side === "attempted" && lastSide === "committed" && ++restarts === 1)
      warnOfJoinedTotals(receiver);
    lastSide = side;
    readRecord(nested(input), side, receiver);
  };
  readFields(input, {
    [tag(1, DELIMITED)]: list("attempted"),
    [tag(2, DELIMITED)]: list("committed"),
  });
}

function readBundle(input: ByteReader, side: Side, receiver: RecordReceiver): void {
  const before = receiver.records;
  let hasShortIds = false;
  readFields(input, {
    [tag(3, DELIMITED)]: () => readRecord(nested(input), side, receiver),
    [SHORT_IDS]: () => (hasShortIds = input.delimited() > 0),
  });
  if (hasShortIds && receiver.records === before) receiver.error("bad-message", ONLY_SHORT_IDS);
}

function readInstructionResponse(input: ByteReader, receiver: RecordReceiver): void {
  let responses = 0;
  const bundle = (side: Side) => (): void => {
    if (++responses === 2) {
      const message =
        "The input holds several responses, and they were added together. Keep only the last of each bundle.";
      receiver.warning("possible-duplicate", message, { index: receiver.records });
    }
    readBundle(nested(input), side, receiver);
  };
  readFields(input, {
    [tag(1001, DELIMITED)]: bundle("both"),
    // A progress report is of work that may yet fail.
    [tag(1002, DELIMITED)]: bundle("attempted"),
    // A worker sends its process-wide metrics by short id alone.
    [tag(1006, DELIMITED)]: () => {
      if (nested(input).remaining > 0) receiver.error("bad-message", ONLY_SHORT_IDS);
    },
  });
}

/** Protobuf would merge messages that `cat` has joined, and keep only the last value of each field. */
function readJoinedRecords(bytes: Uint8Array, receiver: RecordReceiver): void {
  const input = new ByteReader(bytes);
  const urnOffsets: number[] = [];
  // Damage ends the search, and is reported when the damaged record is read.
  unlessBadData(() => {
    while (input.remaining > 0) {
      const offset = input.position;
      const fieldTag = readTag(input);
      if (fieldTag === tag(1, DELIMITED)) urnOffsets.push(offset);
      skipField(input, fieldTag);
    }
  });
  const starts = [0, ...urnOffsets.slice(1)];
  for (const [index, start] of starts.entries())
    readRecord(new ByteReader(bytes, start, starts[index + 1]), "both", receiver);
}

export function readBinary(bytes: Uint8Array, shape: BinaryShape, receiver: RecordReceiver): void {
  const input = new ByteReader(bytes);
  try {
    if (shape === "single") readJoinedRecords(bytes, receiver);
    else if (shape === "results") readLists(input, receiver);
    else if (shape === "bundle") readBundle(input, "both", receiver);
    else if (shape === "instruction") readInstructionResponse(input, receiver);
    else readResponses(input, receiver);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    const message = `The binary message cannot be read from here on: ${error.message}. Copy it again, in binary mode.`;
    receiver.error("bad-syntax", message, { index: receiver.records });
  }
}

/** Buffers one length-prefixed message at a time. */
export async function readDelimited(
  chunks: AsyncIterable<Buffer>,
  receiver: RecordReceiver,
): Promise<void> {
  const partial = new ChunkBuffer("A record");
  /** The length of the next record, and the weight of its next byte; 0 once the length is read. */
  let length = 0;
  let weight = 1;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length || (weight === 0 && length === 0);) {
      if (weight > 0) {
        const byte = chunk[at++]!;
        length += (byte & 0x7f) * weight;
        weight = byte < 0x80 ? 0 : weight * 128;
        partial.expect(weight > Number.MAX_SAFE_INTEGER ? Infinity : length);
        continue;
      }
      const end = at + length - partial.length;
      if (end > chunk.length) {
        partial.add(chunk.subarray(at));
        break;
      }
      if (partial.length > 0) partial.add(chunk.subarray(at, end));
      const input =
        partial.length > 0 ? new ByteReader(partial.take()) : new ByteReader(chunk, at, end);
      readRecord(input, "both", receiver);
      at = end;
      length = 0;
      weight = 1;
    }
  }
  if (weight !== 1) {
    const message = `The input is truncated in this record, after ${partial.length} of its ${length} bytes. Copy it again, in binary mode.`;
    receiver.error("bad-syntax", message, { index: receiver.records });
  }
}
