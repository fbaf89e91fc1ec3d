// Bytes in the forms that other libraries and other realms give them.
import { isRecord } from "../diagnostics/collections/keys.js";
import { DataError } from "../diagnostics/data-error.js";
import { describeValue } from "../diagnostics/wording.js";

function isByte(value: unknown): boolean {
  return typeof value === "number" && value === (value & 0xff);
}

/** The bytes as a `Uint8Array`, or `undefined` if the value does not hold bytes. */
export function asBytes(value: unknown): Uint8Array | undefined {
  if (value instanceof Uint8Array) return value;
  const tag = Object.prototype.toString.call(value);
  if (ArrayBuffer.isView(value)) {
    const holdsBytes = tag === "[object Uint8Array]" || tag === "[object DataView]";
    return holdsBytes
      ? new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
      : undefined;
  }
  // The tag says what it is, where `instanceof` fails across realms.
  if (tag === "[object ArrayBuffer]") return new Uint8Array(value as ArrayBuffer);
  // A plain array, as protobufjs can give, or a Buffer that went through `JSON.stringify`.
  const data = isRecord(value) && value.type === "Buffer" ? value.data : value;
  return Array.isArray(data) && data.findIndex((item) => !isByte(item)) < 0
    ? Uint8Array.from(data)
    : undefined;
}

/** Like `asBytes`, but throws a `DataError`. */
export function checkBytes(value: unknown): Uint8Array {
  const bytes = asBytes(value);
  if (!bytes) throw new DataError(`it is ${describeValue(value)}, and not a Uint8Array`);
  return bytes;
}
