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
import type { Intake } from "./intake.js";
import { SeriesTotals, type SeriesOwner } from "./series-totals.js";

/** A header whose name encodes the series, or the part of one, that it stands for. */
interface Alias extends Header {
  readonly series: SeriesTotals;
  /** What the validator says of the name, and of the header that it stands for. */
  readonly findings: readonly Finding[] | undefined;
}

/** A series can be encoded under many names. This many more aliases than series are kept. */
const MAX_EXTRA_ALIASES = 100_000;

const NO_PARAMETERS: TypeParameters = Object.freeze({});

function hasHeader(info: MonitoringInfoLike): info is MonitoringInfoLike & Header {
  return isRecord(info?.labels) && typeof info.urn === "string" && typeof info.type === "string";
}

/** A name that was decoded once is never decoded again, but a spec can still give it labels. */
function restoreName(header: Header, specs: SpecRegistry, report: Intake["report"]): Header {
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
    private readonly intake: Intake,
  ) {
    this.owner = { intake, wideBuckets: 0 };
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
    const alias = own ? undefined : this.aliases.get(info);
    const known = own ?? alias?.series;
    if (!known) return this.findSlowly(info);
    if (known.metricType.parameter) known.noteParameters(parametersOf(info));
    const { findings } = alias ?? known;
    if (findings) this.intake.mention(findings);
    return known;
  }

  /** The series for one of another run, which was decoded and checked with that run's specs. */
  adopt(given: Series, specs: SpecRegistry): SeriesTotals | undefined {
    const isChecked = specs === this.specs;
    const sent = isChecked ? given : { ...given, labels: wireLabels(given, specs) };
    const header = restoreName(sent, this.specs, this.intake.report);
    const series = this.table.get(header) ?? this.create(header, given.parameters, !isChecked);
    series?.noteParameters(given.parameters);
    return series;
  }

  private findSlowly(input: MonitoringInfoLike): SeriesTotals | undefined {
    const info = checkShape(input);
    if (Array.isArray(info)) {
      info.forEach((finding) => this.intake.report(finding));
      return undefined;
    }
    const [[series, isAlias], findings] = this.intake.noticing(() => this.resolve(info, input));
    if (series && isAlias) this.addAlias(info, series, findings);
    return series;
  }

  /** The series, and whether the header is another name for it. */
  private resolve(info: Header, input: MonitoringInfoLike): [SeriesTotals | undefined, boolean] {
    const part = readPart(info, this.specs, this.intake.report);
    const header = part?.whole ?? info;
    if (!this.allows(header.urn)) {
      // A reader that keeps only some URNs still has to learn that one of them lost updates.
      this.reportDropped(header);
      return [undefined, false];
    }
    const stated = part?.parameters ?? parametersOf(input);
    let series = this.table.get(header);
    if (series) this.intake.mention(series.findings ?? []);
    else series = this.create(header, stated);
    series?.noteParameters(stated);
    if (series && part && !isComplete(part, info)) series = this.findPart(series, part, info.type);
    return [series, part !== undefined || mayBeEncoded(info.labels)];
  }

  private addAlias(header: Header, series: SeriesTotals, findings: Alias["findings"]): void {
    if (this.aliases.entries.length >= this.size() + MAX_EXTRA_ALIASES)
      this.aliases = new HeaderTable();
    if (this.intake.isOnTrial) this.intake.ifRefused(this.aliases.undoOfNext());
    this.aliases.add(header, ({ urn, type, labels }) => ({ urn, type, labels, series, findings }));
  }

  private reportDropped({ labels }: Header): void {
    const dropped = droppedFinding(labels);
    if (dropped) this.intake.report(dropped);
  }

  /** A metric that breaks its spec is reported and still counted, if it says what it is at all. */
  private create(
    given: Header,
    stated: TypeParameters = NO_PARAMETERS,
    check: boolean = true,
  ): SeriesTotals | undefined {
    const { intake } = this;
    const { urn, type } = given;
    const header = { urn, type, labels: Object.fromEntries(sortedEntries(given.labels)) };
    const spec = this.specs.find(header);
    const [hasRoom, findings] = intake.noticing(() => {
      const hasRoom = this.hasRoom(header);
      for (const finding of check && hasRoom ? checkHeader(header, spec, this.specs) : [])
        if (isError(finding)) intake.report(finding);
        else intake.mention([finding]);
      this.reportDropped(header);
      return hasRoom;
    });
    if (!hasRoom || urn === "" || type === "") return undefined;
    if (intake.isOnTrial) {
      intake.ifRefused(this.table.undoOfNext());
      // The totals may have been read while the report was.
      intake.ifRefused(
        () => this.inOrder.length >= this.table.entries.length && (this.inOrder = []),
      );
    }
    const parameterKey = findType(type)?.parameter?.key;
    const specStatesIt = parameterKey && spec?.type === type && spec[parameterKey] !== undefined;
    const series = this.table.add(
      header,
      (copy) => new SeriesTotals(copy, specStatesIt ? spec : stated, this.owner),
    );
    series.place = this.place;
    series.findings = findings;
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
    series.whole = whole;
    parts.set(part, series);
    this.partCount++;
    this.intake.ifRefused(() => {
      parts.delete(part);
      this.partCount--;
    });
    return series;
  }

  private hasRoom(header: Header): boolean {
    if (this.size() < limits.series) return true;
    const message = `was left out: the number of rows has reached ${describeLimit("series")}.`;
    this.intake.report(metricFinding("error", "limit-exceeded", header, message));
    return false;
  }

  private allows(urn: string): boolean {
    const matches = (entry: string): boolean =>
      /:v\d+$/.test(entry) ? urn === entry : urn.startsWith(entry.replace(/\*$/, ""));
    if (!this.allow || this.allow.some(matches)) return true;
    if (!this.leftOut.has(urn) && this.leftOut.size < limits.metrics) {
      this.leftOut.add(urn);
      this.intake.ifRefused(() => this.leftOut.delete(urn));
      const message = `The option allow leaves out ${quote(urn)}. To check its metrics, allow it.`;
      this.intake.note(warningFinding("partial-input", message, { urn }));
    }
    return false;
  }
}
