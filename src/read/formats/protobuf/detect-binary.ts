// Protobuf data does not name its message, so the message is detected from the first URN's position.
import { ByteReader } from "../../../wire/byte-reader.js";
import { DELIMITED, nested, readTag, skipField, tag } from "../../../wire/proto-fields.js";
import { unlessBadData } from "../../../diagnostics/data-error.js";

/** A MonitoringInfo, a `MetricResults`, a `GetJobMetricsResponse`, a bundle's response, or an `InstructionResponse`. */
export type BinaryShape = "single" | "results" | "response" | "bundle" | "instruction";

/** The fields of an `InstructionResponse` that can hold its answer begin here. */
const FIRST_ANSWER_FIELD = 1000;

/** The field `monitoring_data` of a bundle's response. */
export const SHORT_IDS = tag(5, DELIMITED);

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
    if (fieldTag === SHORT_IDS && isMapEntry(input)) return "bundle";
    skipField(input, fieldTag);
  }
  return undefined;
}

/** Whether the field that comes next is exactly a key and a value. */
function isMapEntry({ bytes, position }: ByteReader): boolean {
  const entry = nested(new ByteReader(bytes, position));
  const has = (field: number): boolean =>
    entry.remaining > 0 && readTag(entry) === tag(field, DELIMITED) && entry.delimited() > 0;
  return has(1) && has(2) && entry.remaining === 0;
}

/** It has an id, and then an answer, or an error whose text is no URN. */
function isInstructionResponse(head: Uint8Array): boolean {
  const input = new ByteReader(head);
  const text = (): Uint8Array => head.subarray(input.delimited(), input.position);
  if (readTag(input) !== tag(1, DELIMITED) || text().some((byte) => byte < SPACE)) return false;
  const next = readTag(input);
  if (next !== tag(2, DELIMITED)) return isAnswer(next);
  const error = text();
  return input.remaining > 0 ? isAnswer(readTag(input)) : error.includes(SPACE);
}

function isAnswer(fieldTag: number): boolean {
  const field = fieldTag >>> 3;
  return (
    (fieldTag & 7) === DELIMITED && field >= FIRST_ANSWER_FIELD && field < FIRST_ANSWER_FIELD + 100
  );
}

/** In a binary MonitoringInfo, the type follows the byte 0x12, which text never contains. */
export function isBinaryByte(byte: number): boolean {
  return byte <= 0x08 || (byte >= 0x0e && byte <= 0x1a);
}

/** Which binary form an input has, if any. */
export function detectBinary(head: Uint8Array): BinaryShape | "delimited" | undefined {
  if (unlessBadData(() => isInstructionResponse(head))) return "instruction";
  if (unlessBadData(() => startsLikeInfo(head, 0))) return "single";
  if (unlessBadData(() => startsLikeInfo(head, behindLength(head, 0)))) return "delimited";
  const shape = unlessBadData(() => listShape(head, 0));
  if (shape || head[0] !== tag(1, DELIMITED)) return shape;
  const isEmpty = head.length === 2 && head[1] === 0;
  const isResponse = isEmpty || unlessBadData(() => listShape(head, behindLength(head, 1)));
  return isResponse ? "response" : undefined;
}
