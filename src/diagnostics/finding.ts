import { FINDING_CODES, type FindingCode } from "./codes.js";
import { printable } from "./wording.js";

/** Where a finding was found: in a file, in a metric, or both. */
export interface Place {
  file?: string;
  line?: number;
  column?: number;
  /** The record's position in its input, from 0, where lines do not tell records apart. */
  index?: number;
  urn?: string;
  labels?: Readonly<Record<string, string>>;
}

/** Something wrong or doubtful. The message names the cause and says what to do. */
export interface Finding extends Place {
  code: FindingCode;
  severity: "error" | "warning";
  message: string;
  /** Set if it concerns only the totals of one side. */
  side?: "attempted" | "committed";
}

export function errorFinding(code: FindingCode, message: string, place?: Place): Finding {
  return { code, severity: "error", message, ...place };
}

export function warningFinding(code: FindingCode, message: string, place?: Place): Finding {
  return { code, severity: "warning", message, ...place };
}

export function isError(finding: Finding): boolean {
  return finding.severity === "error";
}

/** Whether a finding makes totals uncertain: those of its metric, or all if it names none. */
export function castsDoubt(finding: Finding, side: Finding["side"] = finding.side): boolean {
  const isInexact = isError(finding) || FINDING_CODES[finding.code].isInexact;
  return isInexact && (finding.side ?? side) === side;
}

/** Whether a finding says that series may be missing, although those that are there are right. */
export function isPartial({ code }: Finding): boolean {
  return code === "partial-input" || code === "no-metrics";
}

/** `file:line:column`, or `file[index]`, with as much as is known. */
export function formatPlace({ file, line, column, index }: Place): string {
  const position = [file, line, column].filter((part) => part !== undefined).join(":");
  return index === undefined ? position : `${position}[${index}]`;
}

/** One line that is safe to print: `file:line:column error code: message`. */
export function formatFinding(finding: Finding): string {
  const { severity, code, message } = finding;
  return printable(`${formatPlace(finding)} ${severity} ${code}: ${message}`.trimStart());
}

/** An error that holds every finding that caused it. */
export abstract class FindingsError extends Error {
  constructor(readonly findings: readonly Finding[]) {
    super(findings.map(formatFinding).join("\n"));
  }
}
