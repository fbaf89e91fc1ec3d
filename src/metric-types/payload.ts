// Whole payloads, to and from values.
import { DataError } from "../diagnostics/data-error.js";
import { describeLimit, limits } from "../diagnostics/limits.js";
import { ByteReader } from "../wire/byte-reader.js";
import { ByteWriter } from "../wire/byte-writer.js";
import { checkBytes } from "../wire/bytes.js";
import type { MetricType, TypeParameters } from "./metric-type.js";
import { opaque, opaquePayloads, type OpaqueValue } from "./types/opaque.js";

// Writing calls no user code, and a writer that throws is left empty, so one writer can serve all.
const writer = new ByteWriter();

export function payloadTooLarge(length: number): DataError {
  return new DataError(`its ${length} bytes are over ${describeLimit("payloadBytes")}`);
}

function checkPayloadSize(payload: Uint8Array): Uint8Array {
  if (payload.length > limits.payloadBytes) throw payloadTooLarge(payload.length);
  return payload;
}

export function encodePayload<Value>(type: MetricType<Value>, value: Value): Uint8Array {
  type.encode(value, writer);
  return checkPayloadSize(writer.finish());
}

/** Checks a user's value, and encodes it. */
export function encodeInput(
  type: MetricType,
  input: unknown,
  parameters: TypeParameters,
): Uint8Array {
  if (type.shortcuts?.write(input, writer)) return checkPayloadSize(writer.finish());
  return encodePayload(type, type.check(input, parameters));
}

/**
 * Throws a `DataError` unless a payload decodes, and fits the parameters if any are given. Returns
 * the contradiction in its value, if there is one.
 */
export function checkPayload(
  type: MetricType,
  payload: Uint8Array,
  parameters?: TypeParameters,
): string | undefined {
  if (type.shortcuts?.isValid(checkPayloadSize(payload))) return undefined;
  const value = decodePayload(type, payload);
  if (parameters) type.conform?.(value, parameters);
  return type.contradiction?.(value);
}

/** The payloads that carry a merged value: one, or for an unknown type each that came in. */
export function encodeMerged(type: MetricType, value: unknown): Uint8Array[] {
  // A value is only ever paired with the type that made it.
  return type === opaque ? opaquePayloads(value as OpaqueValue) : [encodePayload(type, value)];
}

/** Decodes a payload to its last byte, or throws a `DataError`. */
export function decodePayload<Value>(type: MetricType<Value>, payload: unknown): Value {
  const input = new ByteReader(checkPayloadSize(checkBytes(payload)));
  const value = type.decode(input);
  input.expectEnd();
  return value;
}
