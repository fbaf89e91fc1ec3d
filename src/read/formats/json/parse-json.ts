// `JSON.parse` rounds large integers, and builds any depth that it is given.
import { limits } from "../../../diagnostics/limits.js";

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

/** Puts quotes around each integer that a `number` cannot hold. */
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

function mayBeTooDeep(text: string): boolean {
  let openers = 0;
  for (const opener of "{[") {
    for (let at = -1; openers <= limits.nesting && (at = text.indexOf(opener, at + 1)) >= 0;)
      openers++;
  }
  return openers > limits.nesting;
}

/** The value, or `undefined` if the text needs a closer look. */
export function tryParseJson(text: string): unknown {
  try {
    return mayBeTooDeep(text) ? undefined : parseJson(text);
  } catch {
    return undefined;
  }
}
