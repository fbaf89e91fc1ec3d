import { errorFinding } from "../../diagnostics/finding.js";
import { describeValue } from "../../diagnostics/wording.js";
import { Urns } from "../../spec/beam.generated.js";
import { countDropped } from "../dropped.js";
import { report } from "../findings.js";
import { Metrics } from "./metrics.js";

/** How `Lineage` builds a name from a system and its segments. */
export interface LineageOptions {
  /** Goes between the system and the segments, as `topic` does in `pubsub:topic:project.name`. */
  subtype?: string;
  /** Splits the last segment, as `/` does a file's path, so that the trie can roll it up. */
  lastSegmentSeparator?: string;
}

function escapeSegment(segment: string): string {
  return /[:.` \t\n\v\f\r]/.test(segment) ? `\`${segment.replaceAll("`", "``")}\`` : segment;
}

/** The pieces of a name. Each keeps the delimiter that follows it, so they join to the name. */
function nameParts(system: string, segments: readonly string[], options: LineageOptions): string[] {
  const { subtype, lastSegmentSeparator: separator } = options;
  const escaped = segments.map(escapeSegment);
  const last = escaped.pop();
  const tail = last === undefined ? [] : separator ? last.split(separator) : [last];
  return [
    ...(subtype ? [system, subtype] : [system]).map((part) => `${part}:`),
    ...escaped.map((part) => `${part}.`),
    ...tail.map((part, index) => (index < tail.length - 1 ? part + separator : part)),
  ];
}

/** Runners differ in which they keep, so a name goes into both the string set and the trie. */
function add(
  metric: string,
  system: string,
  segments: readonly string[],
  options: LineageOptions = {},
): void {
  if (
    typeof system !== "string" ||
    !Array.isArray(segments) ||
    segments.some((part) => typeof part !== "string")
  ) {
    const got = `${describeValue(system)} and ${describeValue(segments)}`;
    const message = `"lineage.${metric}" dropped an update: it takes a system and an array of strings, got ${got}.`;
    const names = { [Urns.USER_SET_STRING]: metric, [Urns.USER_BOUNDED_TRIE]: `${metric}_v2` };
    for (const [urn, NAME] of Object.entries(names))
      countDropped({ urn, labels: { NAMESPACE: "lineage", NAME } }, "bad-value");
    return report(errorFinding("bad-value", message));
  }
  const parts = nameParts(system, segments, options ?? {});
  Metrics.stringSet("lineage", metric).add(parts.join(""));
  Metrics.boundedTrie("lineage", `${metric}_v2`).add(parts);
}

/** Records what a transform reads and writes, as `system:[subtype:]segment.segment`. */
export const Lineage = {
  source: (system: string, segments: readonly string[], options?: LineageOptions): void =>
    add("sources", system, segments, options),
  sink: (system: string, segments: readonly string[], options?: LineageOptions): void =>
    add("sinks", system, segments, options),
};
