// Spec files to a registry. Nothing here imports Beam's generated constants, which it also makes.
import { isError, type Finding, type Place } from "../../diagnostics/finding.js";
import { specKey } from "../metric-spec.js";
import { SpecRegistry } from "../registry.js";
import { checkLabelTypos, checkNames, checkRedefinitions, checkUserTypes } from "./cross-checks.js";
import { addDescriptions, mergeLabels, withLabelValues } from "./label-values.js";
import { checkPreviousNames } from "./previous-names.js";
import { readSpecFile } from "./read-file.js";
import { SpecError, type Source } from "./source.js";
import { withTakenNames, withTemplates } from "./templates.js";
import { TreeReader } from "./tree-reader.js";

export interface Compiled {
  /** What could be read. Trust it only if no finding is an error. */
  registry: SpecRegistry;
  /** In order of file and position. */
  findings: Finding[];
  /** Where each metric is declared, by `specKey`. */
  places: Map<string, Place>;
}

export interface CompileOptions {
  /** Set if constants are generated for all the files together, so that their keys have to differ. */
  oneModule?: boolean;
}

/** Reads spec files as one set, which adds to `base` if there is one. */
export function compileSpecs(
  sources: readonly Source[],
  base?: SpecRegistry,
  options: CompileOptions = {},
): Compiled {
  const reader = new TreeReader();
  const files = sources.map((source) => readSpecFile(reader, source));
  const labels = files.flatMap((file) => file.labels);
  const labelsByKey = mergeLabels(reader, labels);
  const metrics = files
    .flatMap((file) => file.metrics)
    .map((metric) => {
      const spec = metric.spec && withLabelValues(metric.spec, metric.declaredLabels, labelsByKey);
      return { ...metric, spec: spec && withTemplates(reader, spec, metric.templates) };
    });
  addDescriptions(
    labelsByKey,
    metrics.flatMap(({ declaredLabels }) => declaredLabels),
  );
  const labelSpecs = [...labelsByKey.values()];

  const checks = files.flatMap((file) => file.checks ?? []);
  checkNames(reader, { metrics, labels, checks }, options.oneModule);
  checkPreviousNames(reader, metrics);
  if (base) {
    checkLabelTypos(reader, metrics, [...base.labels, ...labelSpecs]);
    checkRedefinitions(reader, metrics, base);
    checkUserTypes(reader, metrics, base);
  }

  const order = new Map<string | undefined, number>(sources.map(({ file }, at) => [file, at]));
  const findings = [...reader.findings].sort(
    (a, b) => order.get(a.file)! - order.get(b.file)! || a.line! - b.line! || a.column! - b.column!,
  );
  const places = new Map(
    metrics.flatMap(({ name, spec }) => (spec ? [[specKey(spec), name.place]] : [])),
  );
  const specs = withTakenNames(metrics.flatMap(({ spec }) => spec ?? []));
  const checkSpecs = checks.flatMap(({ spec }) => spec ?? []);
  const ignore = files.flatMap((file) => file.ignore ?? []);
  const registry = new SpecRegistry(specs, labelSpecs, base, checkSpecs, ignore);
  return { registry, findings, places };
}

/** The registry, or a `SpecError` if any finding is an error. */
export function registryOrThrow({ registry, findings }: Compiled): SpecRegistry {
  if (findings.some(isError)) throw new SpecError(findings);
  return registry;
}
