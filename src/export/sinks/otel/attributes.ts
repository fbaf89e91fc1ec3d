// The attributes of a metric's points, chosen so that Prometheus stores each point as its own series.
import { compareText, getOrCreate } from "../../../diagnostics/collections/keys.js";
import { LabelNamer } from "../namer.js";
import { isTargetLabel } from "../prometheus-names.js";
import type { Sample } from "../samples.js";

interface Attribute {
  /** The key of the label in Beam. */
  readonly key: string;
  readonly name: string;
  readonly value: string;
}

function attributeList({ step, pcollection, labels }: Sample, names: LabelNamer): Attribute[] {
  const list: Attribute[] = [];
  if (step !== undefined) list.push({ key: "PTRANSFORM", name: "step", value: step });
  if (pcollection !== undefined)
    list.push({ key: "PCOLLECTION", name: "pcollection", value: pcollection });
  for (const [key, value] of Object.entries(labels))
    list.push({ key, name: names.spell(key), value });
  return list;
}

/** Prometheus sets these from the resource and the buckets, whatever a point has. */
function isOverwritten(name: string, { kind }: Sample): boolean {
  return isTargetLabel(name) || (name === "le" && kind === "histogram");
}

function identityOf(list: readonly Attribute[]): string {
  return JSON.stringify(
    list.map(({ name, value }) => [name, value] as const).sort(([a], [b]) => compareText(a, b)),
  );
}

const isEmpty = ({ value }: Attribute): boolean => !value;

/** The series that a list is in Prometheus, which drops empty values. */
const seriesOf = (list: readonly Attribute[]): string =>
  identityOf(list.filter((attribute) => !isEmpty(attribute)));

/** Serves one metric. A point keeps its first attributes, since a renamed series would count twice. */
export class PointAttributes {
  private readonly names = new LabelNamer([]);
  /** For each list with an empty value, whether that value is replaced by a mark. */
  private readonly isMarked = new Map<string, boolean>();
  /** The empty attributes of the unmarked list that has each series. */
  private readonly owners = new Map<string, Attribute[]>();

  /** Takes all samples of the metric. */
  of(samples: readonly Sample[]): Map<Sample, Record<string, string>> {
    // Every key is spelled first, so that a replacement never takes the name of another label.
    this.names.spellAll(samples);
    const lists = samples.map((sample) => attributeList(sample, this.names));
    if (lists.some((list) => list.some(isEmpty))) this.decideMarks(lists);
    return new Map(samples.map((sample, index) => [sample, this.spell(sample, lists[index]!)]));
  }

  private decideMarks(lists: readonly Attribute[][]): void {
    // The parts of one value have equal lists, and do not collide.
    const bySeries = new Map<string, Set<string>>();
    for (const list of lists)
      getOrCreate(bySeries, seriesOf(list), () => new Set()).add(identityOf(list));
    for (const list of lists.filter((one) => one.some(isEmpty))) {
      const series = seriesOf(list);
      const merges = (): boolean => bySeries.get(series)!.size > 1 || this.owners.has(series);
      if (!getOrCreate(this.isMarked, identityOf(list), merges))
        this.owners.set(series, list.filter(isEmpty));
    }
  }

  private spell(sample: Sample, list: readonly Attribute[]): Record<string, string> {
    const { names, owners } = this;
    const entries = list.map(({ key, name, value }): [string, string] => {
      if (!value && this.isMarked.get(identityOf(list)))
        return [names.spell(key, "_empty"), "true"];
      return [isOverwritten(name, sample) ? names.spell("exported", `_${name}`) : name, value];
    });
    if (owners.size > 0 && !list.some(isEmpty)) {
      for (const { key } of owners.get(seriesOf(list)) ?? [])
        entries.push([names.spell(key, "_empty"), "false"]);
    }
    return Object.fromEntries(entries);
  }
}
