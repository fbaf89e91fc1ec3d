// How the table, the page and a comparison name a metric and its series.
import { toTypeName } from "../../../metric-types/type-table.js";
import { placeOf, type Row } from "../../../run/query.js";
import { NAME_LABELS, shortName } from "../../../spec/metric-spec.js";

type Named = Pick<Row, "urn" | "type" | "labels" | "step" | "pcollection">;

/** What tells a series from others. Each part is empty if it has nothing to say. */
export interface SeriesName {
  metric: string;
  /** Such as `REASON=schema, TABLE=users`. */
  labels: string;
  /** Its step, or else its PCollection. */
  place: string;
}

function labelsOf({ labels }: Named): string {
  const place = labels.PTRANSFORM === undefined ? "PCOLLECTION" : "PTRANSFORM";
  const shown = [place, ...(labels.NAME ? NAME_LABELS : [])];
  return Object.entries(labels)
    .filter(([key]) => !shown.includes(key))
    .map(([key, value]) => `${key}=${value}`)
    .join(", ");
}

/** Names any of these rows. A name that stands for metrics of several types gets the type too. */
export function seriesNamer(rows: readonly Named[]): (row: Named) => SeriesName {
  const typeByName = new Map<string, string>();
  const ambiguous = new Set<string>();
  for (const { urn, labels, type } of rows) {
    const name = shortName(urn, labels);
    if ((typeByName.get(name) ?? type) !== type) ambiguous.add(name);
    typeByName.set(name, type);
  }
  return (row) => {
    const name = shortName(row.urn, row.labels);
    const metric = ambiguous.has(name) ? `${name} (${toTypeName(row.type)})` : name;
    return { metric, labels: labelsOf(row), place: placeOf(row) ?? "" };
  };
}

/** The metric and its labels, such as `orders.failed {REASON=schema}`. */
export function titleOf({ metric, labels }: SeriesName): string {
  return metric && labels ? `${metric} {${labels}}` : metric || labels;
}

/** The whole name on one line, such as `orders.failed {REASON=schema} in Parse`. */
export function nameText(name: SeriesName): string {
  return [titleOf(name), name.place && `in ${name.place}`].filter(Boolean).join(" ");
}
