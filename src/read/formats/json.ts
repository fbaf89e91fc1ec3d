// Parses JSON exactly, and looks into the result.
import { isRecord } from "../../diagnostics/collections/keys.js";

const LARGE_NUMBER = /[:,[]\s*-?\d{16}/;
const STRING_OR_NUMBER = /"|-?\d[\d.eE+-]*/g;

/** Where the string that begins at an offset ends, or -1 if the string has no end. */
export function stringEnd(text: string, start: number): number {
  for (let end = start; (end = text.indexOf(text[start]!, end + 1)) >= 0;) {
    let backslashes = 0;
    while (text[end - backslashes - 1] === "\\") backslashes++;
    if (backslashes % 2 === 0) return end + 1;
  }
  return -1;
}

/**
 * Puts quotes around each integer that `JSON.parse` would round. A parser written in JavaScript,
 * such as lossless-json, runs out of memory on documents that are within the size limit.
 */
function quoteLargeIntegers(text: string): string {
  let quoted = "";
  let copied = 0;
  STRING_OR_NUMBER.lastIndex = 0;
  for (let match; (match = STRING_OR_NUMBER.exec(text));) {
    if (match[0] === '"') {
      const end = stringEnd(text, match.index);
      if (end < 0) break;
      STRING_OR_NUMBER.lastIndex = end;
      continue;
    }
    const digits = /^(-?\d{16,19})(\.0+)?$/.exec(match[0])?.[1];
    if (digits === undefined || Number.isSafeInteger(Number(digits))) continue;
    quoted += `${text.slice(copied, match.index)}"${digits}"`;
    copied = STRING_OR_NUMBER.lastIndex;
  }
  return quoted + text.slice(copied);
}

/** Parses JSON whose depth was checked. An integer beyond 2^53 comes as a string, as in proto3 JSON. */
export function parseJson(text: string): unknown {
  return JSON.parse(LARGE_NUMBER.test(text) ? quoteLargeIntegers(text) : text);
}

/** The value, or `undefined` if the text is not JSON. */
export function tryParseJson(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** A field in either spelling of proto3 JSON, following a path of them. `null` counts as absent. */
export function field(message: unknown, ...path: string[]): unknown {
  return path.reduce((value, name) => {
    if (!isRecord(value)) return undefined;
    const camel = name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
    return value[name] ?? value[camel] ?? undefined;
  }, message);
}
