// Each release writes another runtime into a handles file. The fingerprint tells any later release
// that a file came from the same spec and was not edited, so what it covers must never change.
import { createHash } from "node:crypto";
import { sortedEntries } from "../../../diagnostics/collections/keys.js";
import { limits } from "../../../diagnostics/limits.js";
import { formatBuckets } from "../../../metric-types/histogram/buckets.js";
import { Types } from "../../../metric-types/type-table.js";
import { ownLabels, type MetricSpec } from "../../../spec/metric-spec.js";
import { isTemplated } from "../../../spec/name-template.js";
import type { SpecRegistry } from "../../../spec/registry.js";
import type { Naming } from "../model.js";
import { labelRoomOf } from "./model.js";

/** What a handles file is generated from. */
export interface HandlesSource extends Naming {
  specs: SpecRegistry;
  lang: string;
}

const SECOND_LINE = /(?<=^.*\n)(?:#|\/\/) Fingerprint: (\w+)\n/;

export function sha256(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 32);
}

function factsOf(spec: MetricSpec): unknown[] {
  return [
    [spec.name, spec.urn, spec.type, spec.userMetric?.namespace, spec.userMetric?.name],
    [spec.requiredLabels, spec.expectedLabels ?? [], spec.permittedLabels],
    sortedEntries(spec.labelValues ?? {}),
    [spec.buckets && formatBuckets(spec.buckets), spec.bounds],
    sortedEntries(spec.annotations),
    spec.deprecated,
    ...(isTemplated(spec) ? [spec.namespaceTemplate, spec.nameTemplate] : []),
  ];
}

function fingerprint({ specs, lang, packageName, className }: HandlesSource, code: string): string {
  const naming = [lang !== "python" && packageName, lang === "java" && className];
  // The order of the declared labels decides which of two types gives way to the other.
  const closed = specs.labels.filter(({ values }) => values).map(({ key }) => key);
  return sha256(JSON.stringify([lang, naming, closed, specs.declared.map(factsOf), code]));
}

/** Adds the fingerprint as a comment below the header, which is the first line. */
export function withFingerprint(code: string, source: HandlesSource): string {
  const comment = source.lang === "python" ? "#" : "//";
  return code.replace("\n", `\n${comment} Fingerprint: ${fingerprint(source, code)}\n`);
}

export function hasFingerprintOf(text: string, source: HandlesSource): boolean {
  return SECOND_LINE.exec(text)?.[1] === fingerprint(source, text.replace(SECOND_LINE, ""));
}

/**
 * Whether a file was generated under today's limits, which the fingerprint of a release does not
 * cover. Every release writes the number of label sets as a constant, and a counter's room for labels.
 */
export function hasLimitsOf(text: string, specs: SpecRegistry): boolean {
  const labelSets = /max_?label_?sets\b[\w: ]*= (\d+)/i.exec(text)?.[1];
  if (labelSets === undefined) return true;
  const numbers = new Set(text.match(/\d+/g));
  const labelled = specs.declared.filter(
    (spec) => spec.type === Types.SUM_INT64 && spec.userMetric && ownLabels(spec).length > 0,
  );
  const hasRoom =
    labelled.length === 0 || labelled.some((spec) => numbers.has(`${labelRoomOf(spec)}`));
  return Number(labelSets) === limits.labelSets && hasRoom;
}
