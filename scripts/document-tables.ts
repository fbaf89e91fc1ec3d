// Copies the tables of finding codes and limits, with their comments, into the manual.
import { readFileSync } from "node:fs";
import { FINDING_CODES } from "../src/diagnostics/codes.js";
import { limits } from "../src/diagnostics/limits.js";

export const TABLES_PAGE = "docs/reference/findings-and-limits.md";

/** A line comment, which is a heading, or a doc comment with the key that follows it. */
const ENTRY = /^ {2}\/\/ (.*)|^ {2}\/\*\*([^]*?)\*\/\s*"?([\w-]+)"?:/gm;

function listOf(file: string, details: Record<string, string>): string {
  const lines = [...readFileSync(file, "utf8").matchAll(ENTRY)].map(
    ([, heading, comment = "", key = ""]) =>
      heading
        ? `\n### ${heading}\n`
        : `- \`${key}\` (${details[key]}): ${comment.replace(/\n +\* ?|\n +$/g, " ").trim()}`,
  );
  return lines.join("\n").trim();
}

function mapValues<T>(
  table: Record<string, T>,
  show: (value: T) => string,
): Record<string, string> {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, show(value)]));
}

export function withTables(page: string): string {
  const lists: Record<string, string> = {
    findings: listOf(
      "src/diagnostics/codes.ts",
      mapValues(FINDING_CODES, (code) => `${code.severity}${code.isInexact ? ", inexact" : ""}`),
    ),
    limits: listOf(
      "src/diagnostics/limits.ts",
      mapValues(limits, (value) => value.toLocaleString("en")),
    ),
  };
  return page.replace(
    /(<!-- begin (\w+) -->)[^]*?(<!-- end \2 -->)/g,
    (_, begin, name, end) => `${begin}\n\n${lists[name]}\n\n${end}`,
  );
}
