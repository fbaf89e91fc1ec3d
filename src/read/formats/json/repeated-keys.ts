// `JSON.parse` keeps only the last value of a key that an object has twice.
import { isRecord } from "../../../diagnostics/collections/keys.js";

function countKey(json: unknown, key: string): number {
  if (typeof json !== "object" || json === null) return 0;
  let count = isRecord(json) && Object.hasOwn(json, key) ? 1 : 0;
  for (const value of Object.values(json)) count += countKey(value, key);
  return count;
}

/** Gives a test of whether any object in `text`, which was parsed as `json`, has a key twice. */
export function repeatedKeys(text: string, json: unknown): (key: string) => boolean {
  const answers = new Map<string, boolean>();
  return (key) => {
    if (!answers.has(key)) {
      const literal = JSON.stringify(key).replace(/[^\w"]/g, "\\$&");
      const written = text.match(new RegExp(String.raw`(?<!\\)${literal}\s*:`, "g"))?.length ?? 0;
      answers.set(key, written > 1 && written > countKey(json, key));
    }
    return answers.get(key)!;
  };
}
