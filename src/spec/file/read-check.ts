// One entry under `checks`. Its expression is read later, once all metrics are known.
import { suggest } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import type { CheckSpec } from "../metric-spec.js";
import type { TreeReader } from "./tree-reader.js";
import type { Entry, TextNode } from "./yaml-tree.js";

export interface DeclaredCheck {
  name: TextNode;
  spec: CheckSpec | undefined;
}

const KEYS = ["expect", "for_each", "severity", "description"] as const;
const SEVERITIES = ["error", "warning"] as const;

export function readCheck(reader: TreeReader, entry: Entry): DeclaredCheck {
  const fields =
    entry.value.kind === "map"
      ? reader.fields(entry, "a check", KEYS, ["expect"])
      : { expect: entry.value };
  const [expect, forEach, given, description] = KEYS.map((key) =>
    reader.text(fields[key], `"${key}"`),
  );
  const severity = SEVERITIES.find((one) => one === (given?.text ?? "error"));
  if (given && !severity) {
    const message = `${quote(given.text)} is not a severity. ${suggest(given.text, SEVERITIES)}`;
    reader.error("bad-value", given, message);
  }
  const spec = expect && {
    name: entry.key.text,
    expect: expect.text.trim(),
    ...(forEach && { forEach: forEach.text }),
    severity: severity ?? "error",
    ...(description && { description: description.text.trim() }),
    places: { expect: expect.place, firstColumn: expect.firstColumn, forEach: forEach?.place },
  };
  return { name: entry.key, spec };
}
