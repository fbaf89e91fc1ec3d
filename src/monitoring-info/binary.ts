// A strict and fast reader of the MonitoringInfo message. A property test holds it equal to the
// generated one.
import type { ByteReader } from "../wire/byte-reader.js";
import { copyBytes } from "../wire/byte-writer.js";
import { DELIMITED, nested, readTag, readTimestamp, skipField, tag } from "../wire/proto-fields.js";
import { cachedString } from "../wire/string-cache.js";
import { setOwn } from "../diagnostics/collections/keys.js";
import type { MonitoringInfo } from "./message.js";

const URN = tag(1, DELIMITED);
const TYPE = tag(2, DELIMITED);
const PAYLOAD = tag(3, DELIMITED);
const LABEL = tag(4, DELIMITED);
const START_TIME = tag(5, DELIMITED);
const ENTRY_KEY = tag(1, DELIMITED);
const ENTRY_VALUE = tag(2, DELIMITED);

export function readInfo(input: ByteReader): MonitoringInfo {
  let urn = "";
  let type = "";
  let payload: Uint8Array | undefined;
  let startTime: Date | undefined;
  const labels: Record<string, string> = {};
  while (input.remaining > 0) {
    const fieldTag = readTag(input);
    if (fieldTag === LABEL) readLabel(nested(input), labels);
    else if (fieldTag === URN) urn = cachedString(input);
    else if (fieldTag === TYPE) type = cachedString(input);
    else if (fieldTag === PAYLOAD)
      payload = copyBytes(input.bytes, input.delimited(), input.position);
    else if (fieldTag === START_TIME) startTime = readTimestamp(nested(input));
    else skipField(input, fieldTag);
  }
  payload ??= new Uint8Array(0);
  return startTime ? { urn, type, payload, labels, startTime } : { urn, type, payload, labels };
}

function readLabel(input: ByteReader, labels: Record<string, string>): void {
  let key = "";
  let value = "";
  while (input.remaining > 0) {
    const fieldTag = readTag(input);
    if (fieldTag === ENTRY_KEY) key = cachedString(input);
    else if (fieldTag === ENTRY_VALUE) value = cachedString(input);
    else skipField(input, fieldTag);
  }
  setOwn(labels, key, value);
}
