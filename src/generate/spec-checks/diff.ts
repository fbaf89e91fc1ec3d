import { errorFinding } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { compileSpecs, registryOrThrow, type Compiled } from "../../spec/file/compile.js";
import { fieldChanges, type FieldChange } from "../../spec/file/field-changes.js";
import { readSource, sourceText, SpecError, specFiles } from "../../spec/file/source.js";
import { constantName } from "../../spec/identifiers.js";
import { listedLabels, specKey, specTitle, type MetricSpec } from "../../spec/metric-spec.js";
import { isTemplated } from "../../spec/name-template.js";
import { splitVersion, type SpecRegistry } from "../../spec/registry.js";
import { changed, type SpecChange } from "./change.js";
import { lostNames, type LostName } from "./generated-changes.js";
import { labelChanges } from "./label-changes.js";
import { ruleChanges } from "./rule-changes.js";

/** The options that decide which changes `diffSpecs` counts as breaking. */
export interface DiffOptions {
  /** Counts it as breaking if a generated name or parameter list is lost. Otherwise that is a note. */
  handles?: boolean | undefined;
  /** Permits removing a metric that the old specs mark as deprecated. */
  allowRemovingDeprecated?: boolean | undefined;
}

type SpecSet = Pick<Compiled, "registry" | "places">;

/** A file stands alone here, and not over Beam's specs, since it may be another release of those. */
function load(specs: string | SpecRegistry, side: "old" | "new"): SpecSet {
  if (typeof specs !== "string") return { registry: specs, places: new Map() };
  const sources = specFiles(specs).map(readSource);
  const text = sources.length === 1 ? sourceText(sources[0]!) : undefined;
  if (typeof text === "string" && text.trim() === "") {
    const advice =
      side === "old"
        ? "If it comes from git show, check that the ref was fetched, and skip the comparison when the ref has no spec yet."
        : "Check the path, or the command that writes it.";
    const place = { file: specs, line: 1, column: 1 };
    throw new SpecError([
      errorFinding("missing-key", `The ${side} input is empty. ${advice}`, place),
    ]);
  }
  const compiled = compileSpecs(sources);
  return { registry: registryOrThrow(compiled), places: compiled.places };
}

/** What takes the place of a metric that has to change. */
function successor({ urn, userMetric }: MetricSpec): string {
  if (userMetric) return "a metric with another name";
  const { stem, version } = splitVersion(urn);
  return quote(`${stem}:v${Math.max(version, 1) + 1}`);
}

function removal(old: MetricSpec, options: DiffOptions): SpecChange {
  const { name, userMetric, deprecated } = old;
  const breaking = !(deprecated && options.allowRemovingDeprecated);
  const beside = userMetric
    ? "any metric that replaces it"
    : `any next version such as ${successor(old)}`;
  const advice = deprecated
    ? " It was deprecated. If no program uses it any more, pass --allow-removing-deprecated."
    : ` Keep it and mark it deprecated, beside ${beside}.`;
  const canBeRenamed = userMetric && !deprecated && !isTemplated(old);
  const rename = canBeRenamed
    ? ' If it was renamed, list its old name under "previous_names".'
    : "";
  const message = `${name}: ${quote(specTitle(old))} was removed.${breaking ? advice + rename : ""}`;
  return { kind: "removed", name, breaking, message };
}

/** The change of a metric's key, or of its name on the wire, which `previous_names` permits. */
function renaming(old: MetricSpec, now: MetricSpec): SpecChange[] {
  const { name, userMetric } = old;
  const breaking = constantName(name) !== constantName(now.name);
  if (specKey(old) !== specKey(now)) {
    const [before, after] = [old.userMetric!.name, now.userMetric!.name];
    const constant = breaking
      ? ` Its generated constant ${constantName(name)} becomes ${constantName(now.name)}, so code that uses it no longer compiles. To avoid that, keep the key ${quote(name)}, and give the new name as "name".`
      : "";
    const message = `${name}: ${quote(specTitle(old))} was renamed ${quote(specTitle(now))}.${constant}`;
    return [{ kind: "changed", name, field: "name", before, after, breaking, message }];
  }
  const rename = { field: "name", before: name, after: now.name, breaking };
  const renameAdvice = userMetric
    ? "Keep the name, since programs use its constant."
    : "Keep the name, since programs use its constant; a new name goes with the URN's next version.";
  return name === now.name ? [] : [changed(name, rename, renameAdvice)];
}

function metricChanges(old: MetricSpec, now: MetricSpec, labels: SpecChange[]): SpecChange[] {
  const { name, userMetric, previousNames = [] } = old;
  // A rename is reported once, and not again as a new previous name.
  const isRenamed = specKey(old) !== specKey(now);
  const expected = isRenamed
    ? { ...old, previousNames: [...previousNames, userMetric!.name] }
    : old;
  const advice = `Undo that: add ${successor(old)} with the change, and mark this one deprecated.`;
  // A change to a label's values is reported once, for the label, and not for each of its metrics.
  const reportedForLabel = ({ field, after, breaking }: FieldChange): boolean =>
    labels.some(
      (label) =>
        label.field === "values" &&
        field === `values.${label.name}` &&
        (after === undefined || after === label.after) &&
        (label.breaking || !breaking),
    );
  return [
    ...renaming(old, now),
    ...fieldChanges(expected, now)
      .filter((change) => !reportedForLabel(change))
      .map((change) => changed(name, change, advice)),
  ];
}

function nameChange(
  name: string,
  { old, now, silent }: LostName,
  options: DiffOptions,
): SpecChange {
  const breaking = silent || old.kind === "value constant" || Boolean(options.handles);
  const isHandle = !old.kind.endsWith("constant");
  const outcome =
    now && now.text !== old.text
      ? `becomes ${now.text}`
      : now
        ? "now stands for something else"
        : "is no longer generated";
  const effect = silent
    ? "Calls still compile, and record under another label or metric. Undo that, or add a metric with another name."
    : `Code that uses it no longer compiles.${breaking ? " Undo that, or add a metric with another name." : " With --handles, that is a breaking change."}`;
  const message = `${name}: ${old.text} ${outcome}. ${effect}`;
  const field = isHandle ? "handles" : "constants";
  return { kind: "changed", name, field, before: old.text, after: now?.text, breaking, message };
}

/**
 * What changed between two spec files, folders or registries. Metrics are matched by URN, and user
 * metrics by namespace and name or previous name.
 */
export function diffSpecs(
  before: string | SpecRegistry,
  after: string | SpecRegistry,
  options: DiffOptions = {},
): SpecChange[] {
  const [old, now] = [load(before, "old"), load(after, "new")];
  const byKey = ({ registry }: SpecSet): Map<string, MetricSpec> =>
    new Map(registry.declared.map((spec) => [specKey(spec), spec]));
  const [olds, nows] = [byKey(old), byKey(now)];
  const renames = new Map(
    [...olds].flatMap(([key, { userMetric }]): [string, string][] => {
      const spec = userMetric && now.registry.renamedFrom(userMetric.namespace, userMetric.name);
      return spec ? [[key, specKey(spec)]] : [];
    }),
  );
  const keyNow = (spec: MetricSpec): string => renames.get(specKey(spec)) ?? specKey(spec);
  const file = typeof after === "string" ? { file: after } : {};
  const placed = (spec: MetricSpec, changes: SpecChange[]): SpecChange[] =>
    changes.map((change) => ({
      ...change,
      urn: spec.urn,
      ...(spec.userMetric && { userMetric: spec.userMetric }),
      ...file,
      ...now.places.get(keyNow(spec)),
    }));
  const isKept = (spec: MetricSpec): boolean => nows.has(keyNow(spec));

  // A label that only retired metrics list may go with them.
  const isRetired = (spec: MetricSpec): boolean =>
    !isKept(spec) && !removal(spec, options).breaking;
  const retiredLabels = new Set(old.registry.declared.filter(isRetired).flatMap(listedLabels));
  for (const key of old.registry.declared.filter(isKept).flatMap(listedLabels))
    retiredLabels.delete(key);
  const labels = labelChanges(old.registry, now.registry, retiredLabels);

  const ofMetric = new Map(
    [...olds.values()].map((spec) => {
      const current = nows.get(keyNow(spec));
      return [spec, current ? metricChanges(spec, current, labels) : [removal(spec, options)]];
    }),
  );

  // Each metric or label gets its worst lost name, unless a breaking change already explains that.
  const rank = ({ old, silent }: LostName): number =>
    silent ? 0 : old.kind === "value constant" ? 1 : 2;
  const explained = new Set<MetricSpec | string>([
    ...[...ofMetric]
      .filter(([, changes]) => changes.some(({ breaking }) => breaking))
      .map(([spec]) => spec),
    ...labels.filter(({ breaking }) => breaking).map(({ name }) => name),
  ]);
  const allLost = lostNames(old.registry, now.registry, renames);
  for (const lost of allLost.sort((a, b) => rank(a) - rank(b))) {
    const { label, specs, parameters = [] } = lost.old;
    if (label !== undefined && explained.has(label)) continue;
    if (!lost.silent && parameters.some(({ key }) => explained.has(key))) continue;
    const users = [...specs];
    const kept = users.filter(isKept);
    if ((users.length > 0 && kept.length === 0) || kept.some((spec) => explained.has(spec)))
      continue;
    const owner = kept[0] ?? label ?? lost.old.meaning;
    explained.add(owner);
    if (typeof owner === "string") labels.push(nameChange(owner, lost, options));
    else ofMetric.get(owner)!.push(nameChange(owner.name, lost, options));
  }

  const continued = new Set([...olds.values()].map(keyNow));
  const additions = [...nows.values()].filter((spec) => !continued.has(specKey(spec)));
  return [
    ...[...ofMetric].flatMap(([spec, changes]) => placed(spec, changes)),
    ...additions.flatMap((spec) => {
      const message = `${spec.name}: ${quote(specTitle(spec))} was added.`;
      return placed(spec, [{ kind: "added", name: spec.name, breaking: false, message }]);
    }),
    ...labels.map((change) => ({ ...change, ...file })),
    ...ruleChanges(old.registry, now.registry).map((change) => ({ ...file, ...change })),
  ];
}
