import { isRecord, sortedEntries } from "../../diagnostics/collections/keys.js";
import { isError, type Finding } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import { findType } from "../../metric-types/type-table.js";
import { metricFinding, type Header } from "../../monitoring-info/check-header.js";
import { checkHeader } from "../../monitoring-info/fast-checks.js";
import { checkShape } from "../../monitoring-info/check-shape.js";
import type { MonitoringInfoLike } from "../../monitoring-info/message.js";
import {
  isComplete,
  mayBeEncoded,
  readPart,
  type Part,
} from "../../monitoring-info/portable/name.js";
import { startTimeOf } from "../../monitoring-info/start-time.js";
import { parametersOf } from "../../monitoring-info/stated-parameters.js";
import { readTemplated } from "../../monitoring-info/templated-name.js";
import { PartSets } from "../../monitoring-info/portable/part-sets.js";
import { droppedFinding } from "../../spec/dropped-updates.js";
import type { SpecRegistry } from "../../spec/registry.js";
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

/** Finds the series of a MonitoringInfo. URN, type and labels are checked once for each series. */
export class SeriesIndex {
  private readonly table = new HeaderTable<SeriesTotals>();
  private aliases = new HeaderTable<Alias>();
  private partCount = 0;
  private readonly owner: SeriesOwner;

  constructor(
    private readonly specs: SpecRegistry,
    private readonly allow: readonly string[] | undefined,
    private readonly report: (finding: Finding) => void,
  ) {
    this.owner = { report, wideBuckets: 0 };
  }

  /** In order of arrival. The list only grows. */
  all(): readonly SeriesTotals[] {
    return this.table.entries;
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

  /** The series of a row, which was decoded and checked when it was first read. */
  adopt(given: Header): SeriesTotals | undefined {
    const row = readTemplated(given, this.specs, this.report) ?? given;
    const dropped = droppedFinding(row.labels);
    if (dropped) this.report(dropped);
    return this.table.get(row) ?? this.create(row, NO_PARAMETERS, false);
  }

  private findSlowly(input: MonitoringInfoLike): SeriesTotals | undefined {
    const info = checkShape(input);
    if (Array.isArray(info)) {
      this.report(info[0]!);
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
    const error = check && checkHeader(header, spec, this.specs).find(isError);
    if (error) this.report(error);
    if (urn === "" || type === "") return undefined;
    const parameterKey = findType(type)?.parameter?.key;
    const specStatesIt = parameterKey && spec?.type === type && spec[parameterKey] !== undefined;
    return this.table.add(
      header,
      (copy) => new SeriesTotals(copy, specStatesIt ? spec : stated, this.owner),
    );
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

  allows(urn: string): boolean {
    const matches = (entry: string): boolean =>
      /:v\d+$/.test(entry) ? urn === entry : urn.startsWith(entry.replace(/\*$/, ""));
    return this.allow?.some(matches) ?? true;
  }
}
