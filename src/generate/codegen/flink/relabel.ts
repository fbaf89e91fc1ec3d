// Prometheus's relabeling rules as lines of YAML.
import { stringLiteral } from "../escaping.js";

/** What Flink puts before the name of every user metric. */
export const SCOPE = "flink_taskmanager_job_task_operator_";

/** While the rules run, this label marks a series as one of a metric, so that no other is changed. */
export const MARK = "__tmp_beam_metric";

/** A part of the name that the next rule looks at. */
export const PART = "__tmp_beam_part";

export function rule(
  sources: string[],
  regex: string,
  target: string,
  replacement: string,
): string[] {
  return [
    `  - source_labels: [${sources.join(", ")}]`,
    `    regex: ${stringLiteral(regex)}`,
    `    target_label: ${stringLiteral(target)}`,
    `    replacement: ${stringLiteral(replacement)}`,
  ];
}

/** A rule that puts text in a label. In a replacement, `$` would refer to a group. */
export function textRule(sources: string[], regex: string, target: string, text: string): string[] {
  return rule(sources, regex, target, text.replaceAll("$", "$$$$"));
}
