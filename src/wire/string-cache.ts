// A stream of metrics repeats a few URNs and labels many times. Looking their bytes up is
// several times faster than decoding them, and gives one string whose hash V8 has already stored.
import { decodeUtf8, type ByteReader } from "./byte-reader.js";
import { copyBytes } from "./byte-writer.js";

const SLOTS = 1 << 13;
const MAX_LENGTH = 256;

const cache: ({ bytes: Uint8Array; text: string } | undefined)[] = [];

/** Reads a string as `ByteReader.string` does. */
export function cachedString(input: ByteReader): string {
  const start = input.delimited();
  const { bytes, position: end } = input;
  const length = end - start;
  if (length > MAX_LENGTH) return decodeUtf8(bytes, start, end);
  let hash = length;
  for (let i = start; i < end; i++) hash = (Math.imul(hash, 31) + bytes[i]!) | 0;
  if (cache.length === 0) cache.length = SLOTS;
  const slot = hash & (SLOTS - 1);
  const entry = cache[slot];
  if (entry?.bytes.length === length) {
    const known = entry.bytes;
    let same = 0;
    while (same < length && known[same] === bytes[start + same]) same++;
    if (same === length) return entry.text;
  }
  const text = decodeUtf8(bytes, start, end);
  cache[slot] = { bytes: copyBytes(bytes, start, end), text };
  return text;
}
