// Once files are added together, a row no longer shows that one of them lacked a side.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import type { Side } from "../../monitoring-info/metric-results.js";
import type { SingleSide } from "../../run/sides.js";
import type { LabelValues } from "../../spec/metric-spec.js";

interface Named {
  readonly urn: string;
  readonly labels: LabelValues;
}

/** A name from Beam Java has its labels after a `*`. */
function keyOf({ urn, labels }: Named): string {
  return JSON.stringify([urn, labels.NAMESPACE, labels.NAME?.split("*", 1)[0]]);
}

/** Which sides each file has of each metric. */
export class SidesByFile {
  private readonly metrics = new Map<string, Map<string, Side>>();

  add(info: Named, side: Side, file: string): void {
    const files = getOrCreate(this.metrics, keyOf(info), () => new Map());
    files.set(file, (files.get(file) ?? side) === side ? side : "both");
  }

  /** A file that has only the other side of a metric, if another file has this side. */
  fileWithout(metric: Named, side: SingleSide): string | undefined {
    const files = [...(this.metrics.get(keyOf(metric)) ?? [])];
    const lacking = files.filter(([, has]) => has !== side && has !== "both");
    return lacking.length < files.length ? lacking[0]?.[0] : undefined;
  }
}
