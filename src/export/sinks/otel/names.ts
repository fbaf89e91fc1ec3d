// Names of instruments that differ in OpenTelemetry, and still differ after Prometheus's default
// translation of OTLP, which replaces punctuation and adds suffixes.
import { compareText } from "../../../diagnostics/collections/keys.js";
import { quote } from "../../../diagnostics/wording.js";
import { emitWarning } from "../../../spec/process-warning.js";
import { Namer, type Claim } from "../namer.js";
import { groupSamples, partsOf, type Sample, type SampleMetric } from "../samples.js";
import { toUcum } from "./ucum.js";

/** An instrument's name may have 255 characters, and this leaves room for suffixes. */
const MAX_NAME_LENGTH = 230;

/** Names that come from data could otherwise fill a log. */
const MAX_WARNINGS = 20;

/** The units that Prometheus spells out, in its spelling. It appends any other unit as it is. */
const UNIT_WORDS: Record<string, string> = {
  "1": "",
  "%": "percent",
  ns: "nanoseconds",
  us: "microseconds",
  ms: "milliseconds",
  s: "seconds",
  min: "minutes",
  h: "hours",
  d: "days",
  By: "bytes",
  MBy: "megabytes",
  GBy: "gigabytes",
  TBy: "terabytes",
  KiBy: "kibibytes",
  MiBy: "mebibytes",
  GiBy: "gibibytes",
  TiBy: "tibibytes",
  A: "amperes",
  Cel: "celsius",
  g: "grams",
  Hz: "hertz",
  J: "joules",
  m: "meters",
  V: "volts",
  W: "watts",
};

const PER_WORDS: Record<string, string> = {
  s: "second",
  m: "minute",
  h: "hour",
  d: "day",
  mo: "month",
};

const PUNCTUATION = /[^a-z\d]+/gi;

function unitWord(ucum: string, words: Record<string, string>): string {
  if (ucum.includes("{")) return "";
  return (words[ucum] ?? ucum).replace(PUNCTUATION, "_").replace(/^_/, "");
}

/** What Prometheus calls an instrument. It adds `_total` only to monotonic sums, which ours are not. */
export function prometheusName(instrument: string, ucum: string, isGauge: boolean): string {
  const words = instrument.split(PUNCTUATION).filter(Boolean);
  if (ucum === "1" && isGauge)
    return [...words.filter((word) => word !== "ratio"), "ratio"].join("_");
  const [numerator = "", ...denominator] = ucum.split("/");
  const unit = unitWord(numerator, UNIT_WORDS);
  const per = unitWord(denominator.join("/"), PER_WORDS);
  if (unit && !words.includes(unit)) words.push(unit);
  const name = words.join("_");
  return per ? `${name}_per_${per}`.replace(/_(?=_|$)/g, "") : name;
}

export function instrumentName(metricName: string, part: string | undefined): string {
  return part ? `${metricName}.${part}` : metricName;
}

/** The names of all series that a metric has in Prometheus, or will have once it is not empty. */
function seriesNames(metricName: string, samples: Sample[]): string[] {
  const parts = groupSamples(samples, (sample) => sample.part);
  return [...new Set([...parts.keys(), ...partsOf(samples)])].flatMap((part) => {
    // The parts that are still to come are gauges in the unit of the sum.
    const { kind, unit } = parts.get(part)?.[0] ?? { ...parts.get("sum")![0]!, kind: "gauge" };
    const ucum = unit ? toUcum(unit) : "";
    const name = prometheusName(instrumentName(metricName, part), ucum, kind === "gauge");
    if (kind !== "histogram") return [name];
    const hasSum = samples.some((one) => one.kind === "histogram" && one.value.explicit);
    return [`${name}_bucket`, `${name}_count`, ...(hasSum ? [`${name}_sum`] : [])];
  });
}

function claimOf({ id, name }: SampleMetric, samples: Sample[]): Claim {
  const spelled = name
    .join(".")
    .replace(/[^\w./-]/g, "_")
    .replace(/^(?![a-z])/i, "m")
    .slice(0, MAX_NAME_LENGTH);
  const suffixes = partsOf(samples).map((part) => `.${part}`);
  return { id, name: spelled, exact: spelled === name.join("."), suffixes };
}

/** As in a scrape, a name that Prometheus does not change has priority. */
function byPriority([a]: [SampleMetric, unknown], [b]: [SampleMetric, unknown]): number {
  const rank = ({ name }: SampleMetric): number =>
    /^[a-z\d]+(_[a-z\d]+)*$/i.test(name.join("_")) ? 0 : 1;
  return rank(a) - rank(b) || compareText(a.id, b.id);
}

/** Each metric keeps the name that it first got, since a receiver would keep a renamed series too. */
export class OtelNamer {
  private readonly namer = new Namer();
  private readonly given = new Map<string, string>();
  /** These are not in the `Namer`, which ignores case, whereas Prometheus does not. */
  private readonly takenInPrometheus = new Set<string>();
  private warnings = 0;

  settle(metrics: readonly [SampleMetric, Sample[]][]): void {
    const unnamed = metrics.filter(([{ id }]) => !this.given.has(id)).sort(byPriority);
    const claims = unnamed.map(([metric, samples]) => claimOf(metric, samples));
    this.namer.settle(claims);
    for (const [index, [metric, samples]] of unnamed.entries()) {
      const claim = claims[index]!;
      let name = this.namer.get(metric.id)!;
      const isTaken = (series: string): boolean => this.takenInPrometheus.has(series);
      // Under another id the claim collides with its own name, and so gets a suffix.
      for (let tries = 0; seriesNames(name, samples).some(isTaken); tries++)
        name = this.namer.claim({ ...claim, id: `${tries} ${metric.id}` });
      for (const series of seriesNames(name, samples)) this.takenInPrometheus.add(series);
      this.given.set(metric.id, name);
      const lostLetters = /(?![a-z])\p{L}/iu.test(metric.name.join(""));
      if (lostLetters || name !== claim.name) this.warn(metric, name);
    }
  }

  /** Each process settles only the collisions that it sees, so two processes may disagree. */
  private warn(metric: SampleMetric, exported: string): void {
    if (++this.warnings > MAX_WARNINGS) return;
    emitWarning({
      code: "export-name-clash",
      message: `${quote(metric.name.join("."))} is exported to OpenTelemetry as ${quote(exported)}. Another process may give its name to a different metric, and a sum over processes would then mix the two. Rename it so that its ASCII letters and digits set it apart.`,
    });
  }

  get(id: string): string | undefined {
    return this.given.get(id);
  }
}
