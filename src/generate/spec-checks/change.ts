import type { Place } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import type { FieldChange } from "../../spec/file/field-changes.js";
import type { MetricSpec } from "../../spec/metric-spec.js";

/** One difference between two sets of specs. A metric's has its `urn`, and its place if from a file. */
export interface SpecChange extends Omit<Place, "labels" | "index">, Partial<FieldChange> {
  kind: "added" | "removed" | "changed";
  /** The name of the metric or the check, the label's key, or the pattern under `ignore`. */
  name: string;
  /** Set for a user metric, whose `urn` is shared with the others of its type. */
  userMetric?: MetricSpec["userMetric"];
  breaking: boolean;
  message: string;
}

export function changed(name: string, change: FieldChange, advice: string): SpecChange {
  const show = (text: string | undefined): string =>
    text === undefined ? "nothing" : /^[\w[\], ]{0,120}$/.test(text) ? text : quote(text);
  const message = `${name}: ${change.field} changed from ${show(change.before)} to ${show(change.after)}.`;
  return {
    kind: "changed",
    name,
    ...change,
    message: change.breaking ? `${message} ${advice}` : message,
  };
}
