import { isRecord, sortedEntries } from "../../diagnostics/collections/keys.js";
import { isError, warningFinding, type Finding, type Place } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { quote } from "../../diagnostics/wording.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import { findType } from "../../metric-types/type-table.js";
import { metricFinding, type Header } from "../../monitoring-info/check-header.js";
import { checkShape } from "../../monitoring-info/check-shape.js";
import { checkHeader } from "../../monitoring-info/fast-checks.js";
import type { MonitoringInfoLike } from "../../monitoring-info/message.js";
import {
  isComplete,
  looksEncoded,
  mayBeEncoded,
  readPart,
  type Part,
} from "../../monitoring-info/portable/name.js";
import { PartSets } from "../../monitoring-info/portable/part-sets.js";
import { startTimeOf } from "../../monitoring-info/start-time.js";
import { parametersOf } from "../../monitoring-info/stated-parameters.js";
import { droppedFinding } from "../../spec/dropped-updates.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { wireLabels } from "../encode-run.js";
import { sortSeries, type Series } from "../series.js";
import { HeaderTable } from "./header-table.js";
import { SeriesTotals, type SeriesOwner } from "./series-totals.js";

/** A header whose name encodes the series, or the part of one, that it stands for. */
interface Alias extends Header {
  readonly series: SeriesTotals;
}

/** A series can be encoded under many names. This many more aliases than series are kept. */
const MAX_EXTRA_ALIASES = 100_000;

const NO_PARAMETERS: TypeParameters = Object.freeze({});

function hasHeader(info: MonitoringInfoLike): info is MonitoringInfoLike & Header {
  return isRecord(info?.labels) && typeof info.urn === "string" && typeof info.type === "string";
}

/** A name that was decoded once is never decoded again, but a spec can still give it labels. */
function restoreName(header: Header, specs: SpecRegistry, report: SeriesOwner["report"]): Header {
  return (looksEncoded(header) ? undefined : readPart(header, specs, report)?.whole) ?? header;
}

/** Finds the series of a MonitoringInfo. URN, type and labels are checked once for each series. */
export class SeriesIndex {
  /** Where the record that is being added was read. */
  place: Place | undefined;
  private readonly table = new HeaderTable<SeriesTotals>();
  private aliases = new HeaderTable<Alias>();
  private inOrder: SeriesTotals[] = [];
  private readonly leftOut = new Set<string>();
  private partCount = 0;
  private readonly owner: SeriesOwner;

  constructor(
    private readonly specs: SpecRegistry,
    private readonly allow: readonly string[] | undefined,
    private readonly report: (finding: Finding) => void,
    /** Takes a finding about what the caller has asked for, which is no news to it. */
    private readonly note: (finding: Finding) => void,
  ) {
    this.owner = { report, wideBuckets: 0 };
  }

  /** In order of URN and labels. It remembers the order, since every scrape asks for all series. */
  sorted(): readonly SeriesTotals[] {
    const all = this.table.entries;
    if (this.inOrder.length < all.length)
      this.inOrder = sortSeries(this.inOrder.concat(all.slice(this.inOrder.length)));
    return this.inOrder;
  }

  /** `undefined` if the URN is not allowed, or after a finding. */
  find(info: MonitoringInfoLike): SeriesTotals | undefined {
    // A start time is checked with each message, since it decides whether a worker has restarted.
    if (!hasHeader(info) || Number.isNaN(startTimeOf(info)?.getTime()))
      return this.findSlowly(info);
    const own = mayBeEncoded(info.labels) ? undefined : this.table.get(info);
    const known = own ?? this.aliases.get(info)?.series;
    if (known?.metricType.parameter) known.noteParameters(parametersOf(info));
    return known ?? this.findSlowly(info);
  }

  /** The series for one of another run, which was decoded and checked with that run's specs. */
  adopt(given: Series, specs: SpecRegistry): SeriesTotals | undefined {
    const isChecked = specs === this.specs;
    const sent = isChecked ? given : { ...given, labels: wireLabels(given, specs) };
    const header = restoreName(sent, this.specs, this.report);
    const dropped = droppedFinding(header.labels);
    if (dropped) this.report(dropped);
    const series = this.table.get(header) ?? this.create(header, given.parameters, !isChecked);
    series?.noteParameters(given.parameters);
    return series;
  }

  private findSlowly(input: MonitoringInfoLike): SeriesTotals | undefined {
    const info = checkShape(input);
    if (Array.isArray(info)) {
      info.forEach((finding) => this.report(finding));
      return undefined;
    }
    const part = readPart(info, this.specs, this.report);
    const header = part?.whole ?? info;
    // A reader that keeps only some URNs still has to learn that one of them lost updates.
    const dropped = this.table.get(header) ? undefined : droppedFinding(header.labels);
    if (dropped) this.report(dropped);
    if (!this.allows(header.urn)) return undefined;
    const stated = part?.parameters ?? parametersOf(input);
    let series = this.table.get(header) ?? this.create(header, stated);
    series?.noteParameters(stated);
    if (series && part && !isComplete(part, info)) series = this.findPart(series, part, info.type);
    if (series && (part || mayBeEncoded(info.labels))) this.addAlias(info, series);
    return series;
  }

  private addAlias(header: Header, series: SeriesTotals): void {
    if (this.aliases.entries.length >= this.size() + MAX_EXTRA_ALIASES)
      this.aliases = new HeaderTable();
    this.aliases.add(header, ({ urn, type, labels }) => ({ urn, type, labels, series }));
  }

  /** A metric that breaks its spec is reported and still counted, if it says what it is at all. */
  private create(
    given: Header,
    stated: TypeParameters = NO_PARAMETERS,
    check: boolean = true,
  ): SeriesTotals | undefined {
    const { urn, type } = given;
    const header = { urn, type, labels: Object.fromEntries(sortedEntries(given.labels)) };
    if (!this.hasRoom(header)) return undefined;
    const spec = this.specs.find(header);
    for (const finding of check ? checkHeader(header, spec, this.specs) : [])
      if (isError(finding)) this.report(finding);
    if (urn === "" || type === "") return undefined;
    const parameterKey = findType(type)?.parameter?.key;
    const specStatesIt = parameterKey && spec?.type === type && spec[parameterKey] !== undefined;
    const series = this.table.add(
      header,
      (copy) => new SeriesTotals(copy, specStatesIt ? spec : stated, this.owner),
    );
    series.place = this.place;
    return series;
  }

  private size(): number {
    return this.table.entries.length + this.partCount;
  }

  private findPart(whole: SeriesTotals, part: Part, type: string): SeriesTotals | undefined {
    const parts = (whole.parts ??= new PartSets());
    const known = parts.get(part);
    if (known || !this.hasRoom(whole)) return known;
    const header = { urn: whole.urn, type, labels: whole.labels };
    const series = new SeriesTotals(header, NO_PARAMETERS, this.owner);
    series.isPart = true;
    parts.set(part, series);
    this.partCount++;
    return series;
  }

  private hasRoom(header: Header): boolean {
    if (this.size() < limits.series) return true;
    const message = `was left out: the number of rows has reached ${describeLimit("series")}.`;
    this.report(metricFinding("error", "limit-exceeded", header, message));
    return false;
  }

  private allows(urn: string): boolean {
    const matches = (entry: string): boolean =>
      /:v\d+$/.test(entry) ? urn === entry : urn.startsWith(entry.replace(/\*$/, ""));
    if (!this.allow || this.allow.some(matches)) return true;
    if (!this.leftOut.has(urn) && this.leftOut.size < limits.metrics) {
      this.leftOut.add(urn);
      const message = `The option allow leaves out ${quote(urn)}. To check its metrics, allow it.`;
      this.note(warningFinding("partial-input", message, { urn }));
    }
    return false;
  }
}
