// Gathers the parts in which the portable encoding sent one series.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import type { Finding } from "../../diagnostics/finding.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import type { Header } from "../check-header.js";
import type { Side } from "../metric-results.js";
import type { Part } from "./name.js";
import { restoreValue } from "./restore.js";

/** `Total` is whatever adds up one part. Only parts with equal parameters in their names belong together. */
export class PartSets<Total> {
  private readonly sets = new Map<
    string,
    { parameters: TypeParameters; totals: Map<Part["key"], Total> }
  >();

  get({ parameters, key }: Part): Total | undefined {
    return this.sets.get(JSON.stringify(parameters))?.totals.get(key);
  }

  set({ parameters, key }: Part, total: Total): void {
    const set = getOrCreate(this.sets, JSON.stringify(parameters), () => ({
      parameters,
      totals: new Map(),
    }));
    set.totals.set(key, total);
  }

  delete({ parameters, key }: Part): void {
    const id = JSON.stringify(parameters);
    const totals = this.sets.get(id)?.totals;
    if (totals?.delete(key) && totals.size === 0) this.sets.delete(id);
  }

  /** The value of each set of parts. A damaged set gives a finding in its place. */
  *restore(
    whole: Header,
    side: Side,
    valueOf: (total: Total) => unknown,
    report: (finding: Finding) => void,
  ): Generator<{ value: unknown; parameters: TypeParameters }> {
    for (const { parameters, totals } of this.sets.values()) {
      const values = [...totals].map(([key, total]) => [key, valueOf(total)] as const);
      const parts = new Map(values.filter(([, value]) => value !== undefined));
      if (parts.size === 0) continue;
      const value = restoreValue({ whole, parameters }, parts, side, report);
      if (value !== undefined) yield { value, parameters };
    }
  }
}
