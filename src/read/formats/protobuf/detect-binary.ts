// Protobuf data does not name its message, so the message is detected from the first URN's position.
import { ByteReader } from "../../../wire/byte-reader.js";
import { DELIMITED, readTag, skipField, tag } from "../../../wire/proto-fields.js";
import { unlessBadData } from "../../../diagnostics/data-error.js";

/** A MonitoringInfo, a `MetricResults`, a `GetJobMetricsResponse`, or a bundle's response. */
export type BinaryShape = "single" | "results" | "response" | "bundle";

/** The highest field number in a message that holds lists of MonitoringInfos. */
const LAST_FIELD = 6;

/** The fields that can follow a MonitoringInfo's URN, in today's format or in the older format. */
const LATER_TAGS = [2, 3, 4, 5, 6].map((field) => tag(field, DELIMITED));

const SPACE = 0x20;
const COLON = 0x3a;

/** Whether a message that begins here starts with a URN, or with a type. The message may be truncated later. */
function startsLikeInfo(head: Uint8Array, at: number): boolean {
  if (head[at] !== tag(1, DELIMITED) && head[at] !== tag(2, DELIMITED)) return false;
  const input = new ByteReader(head, at + 1);
  const text = head.subarray(input.delimited(), input.position);
  const next = head[input.position];
  // At the end of the input there is no next field to check, so the text must look like a URN.
  const fits =
    next === undefined ? text.includes(COLON) && !text.includes(SPACE) : LATER_TAGS.includes(next);
  return fits && text.length > 0 && text.every((byte) => byte >= SPACE);
}

/** The offset of the content that follows the length prefix at `at`. */
function behindLength(head: Uint8Array, at: number): number {
  const input = new ByteReader(head, at);
  input.varint();
  return input.position;
}

/** Which list the first field that holds a MonitoringInfo belongs to. */
function listShape(head: Uint8Array, at: number): BinaryShape | undefined {
  const input = new ByteReader(head, at);
  while (input.remaining > 0) {
    const fieldTag = readTag(input);
    const field = fieldTag >>> 3;
    if (field > LAST_FIELD || (field !== 4 && (fieldTag & 7) !== DELIMITED)) return undefined;
    if (
      field <= 3 &&
      unlessBadData(() => startsLikeInfo(head, behindLength(head, input.position)))
    ) {
      return field === 3 ? "bundle" : "results";
    }
    skipField(input, fieldTag);
  }
  return undefined;
}

/** In a binary MonitoringInfo, the type follows the byte 0x12, which text never contains. */
export function isBinaryByte(byte: number): boolean {
  return byte <= 0x08 || (byte >= 0x0e && byte <= 0x1a);
}

/** Which binary form an input has, if any. */
export function detectBinary(head: Uint8Array): BinaryShape | "delimited" | undefined {
  if (unlessBadData(() => startsLikeInfo(head, 0))) return "single";
  if (unlessBadData(() => startsLikeInfo(head, behindLength(head, 0)))) return "delimited";
  const shape = unlessBadData(() => listShape(head, 0));
  if (shape || head[0] !== tag(1, DELIMITED)) return shape;
  const isEmpty = head.length === 2 && head[1] === 0;
  const isResponse = isEmpty || unlessBadData(() => listShape(head, behindLength(head, 1)));
  return isResponse ? "response" : undefined;
}
