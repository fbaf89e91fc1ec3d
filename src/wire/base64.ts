// Base64 with Node's `Buffer` where there is one, since it is several times faster.
import { copyBytes } from "./byte-writer.js";

const NodeBuffer: typeof Buffer | undefined = globalThis.Buffer;

export function toBase64(bytes: Uint8Array): string {
  if (NodeBuffer)
    return NodeBuffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** Takes either alphabet. The caller has checked the digits, since `Buffer` skips any that is wrong. */
export function fromBase64(digits: string): Uint8Array {
  if (!NodeBuffer) {
    const text = atob(digits.replaceAll("-", "+").replaceAll("_", "/"));
    return Uint8Array.from(text, (char) => char.charCodeAt(0));
  }
  const bytes = NodeBuffer.from(digits, "base64");
  return copyBytes(bytes, 0, bytes.length);
}
