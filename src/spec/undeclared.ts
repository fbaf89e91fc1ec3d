// Metrics that no spec declares: which they are, what to tell the user, and what they could be.
import { getOrCreate } from "../diagnostics/collections/keys.js";
import { warningFinding, type Finding } from "../diagnostics/finding.js";
import { limits } from "../diagnostics/limits.js";
import { printableJson, quote } from "../diagnostics/wording.js";
import { findType, toTypeName } from "../metric-types/type-table.js";
import { Urns } from "./beam.generated.js";
import { isDroppedUpdates } from "./dropped-updates.js";
import { fitsGlob, type Glob } from "./glob.js";
import { pascalName } from "./identifiers.js";
import {
  fixedLabels,
  isBeamsUserMetric,
  isUserUrn,
  metricName,
  specTitle,
  type LabelValues,
  type MetricSpec,
  type SeriesIdentity as Header,
} from "./metric-spec.js";
import { patternsOf, placeholdersOf, readingsOf } from "./name-template.js";
import {
  namespaceTest,
  nameTest,
  NameTests,
  nearMissTest,
  type Name,
  type TestOf,
} from "./name-tests.js";
import { exportedName, splitVersion, type SpecRegistry } from "./registry.js";
import { templatesOf } from "./template-index.js";

/** What is looked up for each metric, worked out once for a registry. */
interface Lookups {
  readonly namespaces: ReadonlySet<string>;
  readonly identifiers: ReadonlySet<string>;
  readonly ignored: readonly { glob: Glob; namespace?: string }[];
  readonly tests: Map<TestOf, NameTests>;
}

const lookups = new WeakMap<SpecRegistry, Lookups>();

function lookupsOf(specs: SpecRegistry): Lookups {
  return getOrCreate(lookups, specs, () => ({
    namespaces: new Set(specs.all().flatMap(({ userMetric }) => userMetric?.namespace ?? [])),
    identifiers: new Set(specs.declared.map(({ name }) => pascalName(name))),
    ignored: specs.ignore.map((one) => ({ ...one, glob: one.pattern.split("*") })),
    tests: new Map(),
  }));
}

function testsOf(specs: SpecRegistry, testOf: TestOf): NameTests {
  return getOrCreate(lookupsOf(specs).tests, testOf, () => new NameTests(specs.all(), testOf));
}

/** A URN's namespace is its stem up to the last colon, and its name is the last word. */
export function nameOf({ urn, labels }: Omit<Header, "type">): Name {
  if (isUserUrn(urn)) return [labels.NAMESPACE ?? "", labels.NAME ?? ""];
  const { stem } = splitVersion(urn);
  const colon = stem.lastIndexOf(":");
  return [stem.slice(0, Math.max(colon, 0)), stem.slice(colon + 1)];
}

/** Beam Java writes labels after a star, as in `Base*key:value;`. */
function withoutLabels([namespace, name]: Name): Name {
  return [namespace, name.split("*", 1)[0]!];
}

function isDeclared(name: Name, specs: SpecRegistry): boolean {
  if (specs.getUserMetric(...name) ?? specs.renamedFrom(...name)) return true;
  return (templatesOf(specs)?.match(...name).length ?? 0) > 0;
}

/**
 * The name under which to declare or ignore a metric, and its `NAMESPACE.NAME` or URN. A name from
 * Beam Java stands for its base. If that is declared, the labels could not be read, so they stay.
 */
function subjectOf(header: Header, specs: SpecRegistry): { name: Name; title: string } {
  const whole = nameOf(header);
  if (!isUserUrn(header.urn)) return { name: whole, title: header.urn };
  const base = withoutLabels(whole);
  const name = whole[1].endsWith(";") && base[1] && !isDeclared(base, specs) ? base : whole;
  return { name, title: metricName(header.urn, { NAMESPACE: name[0], NAME: name[1] }) };
}

/** A pattern never applies to a declared metric. */
export function isIgnored(header: Header, specs: SpecRegistry): boolean {
  if (isUserUrn(header.urn) && isDeclared(nameOf(header), specs)) return false;
  const { name, title } = subjectOf(header, specs);
  return lookupsOf(specs).ignored.some(
    ({ glob, namespace }) =>
      fitsGlob(glob, title) || (namespace === name[0] && fitsGlob(glob, name[1])),
  );
}

/** Whether a metric is the user's, and the specs neither declare nor ignore it. */
export function isUndeclared(header: Header, specs: SpecRegistry): boolean {
  const { urn, labels } = header;
  const isKnown = isUserUrn(urn)
    ? isBeamsUserMetric(labels) || isDroppedUpdates(labels) || isDeclared(nameOf(header), specs)
    : urn === "" || urn.startsWith("internal:") || specs.get(urn) !== undefined;
  return !isKnown && !isIgnored(header, specs);
}

/** The user metric that a warning of dropped updates names. Its type is not known, and it may have no series. */
export function droppedMetric({ code, labels }: Finding): Header | undefined {
  if (code !== "dropped-updates" || !labels) return undefined;
  return { urn: Urns.USER_SUM_INT64, type: "", labels };
}

/** Whether a declared user metric has this namespace, or a namespace template that reads it. */
export function isInSpecNamespace(namespace: string, specs: SpecRegistry): boolean {
  if (lookupsOf(specs).namespaces.has(namespace)) return true;
  return testsOf(specs, namespaceTest).find([namespace, ""]) !== undefined;
}

/** Whether an undeclared user metric is in a namespace of the specs, or nearly fits a template. */
export function needsDeclaring(header: Header, specs: SpecRegistry): boolean {
  if (lookupsOf(specs).namespaces.size === 0 || !isUserUrn(header.urn)) return false;
  const name = nameOf(header);
  const isNear = isInSpecNamespace(name[0], specs) || testsOf(specs, nearMissTest).find(name);
  // A metric with no name has an error that says so.
  return Boolean(isNear) && name[1] !== "" && isUndeclared(header, specs);
}

/** Text as a YAML scalar that is safe inside brackets and on a terminal. */
function scalar(text: string): string {
  const isPlain = /^[a-z_][\w.-]*$/i.test(text) && !/^(null|true|false)$/i.test(text);
  return isPlain ? text : printableJson(text);
}

/** How to declare a metric, if a spec can. Its labels stay open, so the entry fits every series. */
function declaringAdvice(
  { urn, type }: Header,
  [namespace, name]: Name,
  specs: SpecRegistry,
): string[] {
  const known = findType(type);
  const isUser = isUserUrn(urn);
  if (!known || !namespace || !name || (isUser && specs.get(urn)?.type !== type)) return [];
  const isTaken = lookupsOf(specs).identifiers.has(pascalName(name));
  const fields = [
    isUser ? `namespace: ${scalar(namespace)}` : `urn: ${scalar(urn)}`,
    ...(isUser && isTaken ? [`name: ${scalar(name)}`] : []),
    `type: ${(!known.parameter && known.familiarName) || toTypeName(type)}`,
  ];
  const entry = `${scalar(isTaken ? `${namespace}_${name}` : name)}: { ${fields.join(", ")} }`;
  const parameter = known.parameter?.required ? ', with its "buckets"' : "";
  const declare = `If it is new, add \`${entry}\` under "metrics"${parameter}.`;
  const rename =
    'If a metric was renamed, declare only its new name and list the old one under "previous_names", or change its template.';
  return isUser && lookupsOf(specs).namespaces.has(namespace) ? [rename, declare] : [declare];
}

/** Names the value that a template lacks, if opening one label makes the name fit. */
function listingAdvice(spec: MetricSpec, name: Name): string {
  const patterns = patternsOf(spec);
  const start = `If it is a series of ${quote(specTitle(spec))}, whose template it fits but for a value,`;
  for (const { key } of patterns.flatMap(placeholdersOf).filter(({ values }) => values)) {
    const readings = patterns.map((pattern, at) => {
      const opened = pattern.map((part) =>
        typeof part !== "string" && part.key === key ? { key } : part,
      );
      return readingsOf(opened, name[at]!)[0];
    });
    const value = readings.flatMap((reading) => reading ?? []).find(([other]) => other === key);
    if (value && readings.every(Boolean))
      return `${start} list ${quote(value[1])} among the values of ${quote(key)}.`;
  }
  return `${start} list that value for its label.`;
}

/** The warning for a metric, which is the same for all of its series. */
export function undeclaredFinding(header: Header, specs: SpecRegistry): Finding {
  const { urn } = header;
  const { name, title } = subjectOf(header, specs);
  const near = testsOf(specs, nearMissTest).find(name);
  const isTooLong = title.length > limits.labelLength;
  const pattern = isTooLong ? `${title.slice(0, limits.labelLength).toWellFormed()}*` : title;
  const message = [
    `${quote(title)} is not declared in any spec.`,
    ...(near ? [listingAdvice(near.spec, name)] : []),
    ...(isTooLong ? [] : declaringAdvice(header, name, specs)),
    `If it is not yours, add \`ignore: [${scalar(pattern)}]\` to the spec file.`,
  ].join(" ");
  const [NAMESPACE, NAME] = nameOf(header);
  const labels: LabelValues = isUserUrn(urn) ? { NAMESPACE, NAME } : {};
  return warningFinding("undeclared-metric", message, { urn, labels });
}

/** The undeclared metrics of a run, indexed by the declared ones that they could be. */
export class Undeclared {
  private readonly named: (readonly [Name, Header])[] = [];
  private readonly byNamespace = new Map<string, Header>();
  private readonly byName = new Map<string, Header>();
  /** For each kind of test, the first metric that passes each test. */
  private readonly passing = new Map<TestOf, Map<string, Header>>();

  /** `headers` has one header for each undeclared metric. */
  constructor(
    headers: readonly Header[],
    private readonly specs: SpecRegistry,
  ) {
    for (const header of headers) {
      const whole = nameOf(header);
      for (const name of whole[1].includes("*") ? [whole, withoutLabels(whole)] : [whole]) {
        this.named.push([name, header]);
        getOrCreate(this.byNamespace, name[0], () => header);
        getOrCreate(this.byName, name[1], () => header);
      }
    }
  }

  /** A metric that fits the spec's templates if any text, even none, may stand for each placeholder. */
  nearMiss(spec: MetricSpec): Header | undefined {
    return this.firstToPass(nearMissTest, spec);
  }

  /** A metric that may be this one under another name. The likeliest kind comes first. */
  couldBe(spec: MetricSpec): Header | undefined {
    const [namespace, name] = nameOf({ urn: spec.urn, labels: fixedLabels(spec) });
    // A saved body of the HTTP sink has a URN's metric under its exported name.
    const others = spec.userMetric ? (spec.previousNames ?? []) : exportedName(spec.urn).slice(-1);
    return (
      this.nearMiss(spec) ??
      [name, ...others].map((one) => this.byName.get(one)).find(Boolean) ??
      this.firstToPass(nameTest, spec) ??
      this.byNamespace.get(namespace) ??
      this.firstToPass(namespaceTest, spec)
    );
  }

  private firstToPass(testOf: TestOf, spec: MetricSpec): Header | undefined {
    const test = testOf(spec);
    if (!test) return undefined;
    const tests = testsOf(this.specs, testOf);
    // A caller may ask about a spec that the registry lacks.
    if (!tests.has(test)) return this.named.find(([name]) => test.fits(name))?.[1];
    return getOrCreate(this.passing, testOf, () => this.tryAll(tests)).get(test.id);
  }

  private tryAll(tests: NameTests): Map<string, Header> {
    const found = new Map<string, Header>();
    for (const [name, header] of this.named) {
      for (const test of tests.candidates(name))
        if (!found.has(test.id) && test.fits(name)) found.set(test.id, header);
    }
    return found;
  }
}
