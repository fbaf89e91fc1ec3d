import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { errorFinding } from "../../diagnostics/finding.js";
import { describeValue } from "../../diagnostics/wording.js";
import type { Buckets } from "../../metric-types/histogram/buckets.js";
import type { TypeParameters } from "../../metric-types/metric-type.js";
import { Types } from "../../metric-types/type-table.js";
import { MonitoringInfoError } from "../../monitoring-info/monitoring-info.js";
import { registry, Specs } from "../../spec/beam.generated.js";
import type { LabelArguments, StringFields } from "../../spec/label-types.js";
import { userUrn, type MetricSpec } from "../../spec/metric-spec.js";
import { inBundle } from "../state.js";
import { cachedHandle, createHandle } from "./create.js";
import { createEntries, type MetricEntries } from "./family.js";
import {
  type Collection,
  type Counter,
  type Distribution,
  type Gauge,
  type HandleFor,
  type Histogram,
  type Ranking,
} from "./handle-kinds.js";
import type { Handle } from "./handle.js";

/** Handles by spec, namespace and name, so that declaring one on the fly costs three look-ups. */
const declared = new Map<MetricSpec, Map<string, Map<string, Handle>>>();

function user<Spec extends MetricSpec>(
  spec: Spec,
  namespace: string,
  name: string,
  parameters?: TypeParameters,
): HandleFor<Spec> {
  const known = parameters ? undefined : declared.get(spec)?.get(namespace)?.get(name);
  // It was stored under this spec, so it is of this spec's kind.
  if (known) return known as HandleFor<Spec>;
  if ((typeof namespace !== "string" || typeof name !== "string") && !inBundle()) {
    const message = `A metric takes a namespace and a name, as in Metrics.counter("wordcount", "words"), got ${describeValue(namespace)} and ${describeValue(name)}.`;
    throw new MonitoringInfoError([errorFinding("bad-label", message)]);
  }
  const handle = createHandle(spec, { NAMESPACE: namespace, NAME: name }, parameters);
  if (typeof handle.__series === "object" && !parameters) {
    const { NAMESPACE = namespace, NAME = name } = handle.__series.labels;
    const byNamespace = getOrCreate(declared, spec, () => new Map());
    getOrCreate(byNamespace, NAMESPACE, () => new Map()).set(NAME, handle);
  }
  return handle;
}

type ExplicitHistogramSpec = MetricSpec & { readonly type: typeof Types.EXPLICIT_HISTOGRAM };

/** A histogram whose buckets end at these inclusive bounds, with one more bucket above the last. */
function histogram(
  namespace: string,
  name: string,
  bounds: readonly number[],
): Histogram<ExplicitHistogramSpec>;
/** Beam's histogram. By default the buckets are the powers of two up to 2^32. */
function histogram(namespace: string, name: string, buckets?: Buckets): Histogram;
function histogram(namespace: string, name: string, buckets?: Buckets | readonly number[]): Handle {
  if (Array.isArray(buckets))
    return user(registry.get(userUrn(Types.EXPLICIT_HISTOGRAM))!, namespace, name, {
      bounds: buckets,
    });
  // `isArray` does not narrow a readonly array away.
  const parameters = buckets === undefined ? undefined : { buckets: buckets as Buckets };
  return user(Specs.USER_HISTOGRAM, namespace, name, parameters);
}

/**
 * Declares metrics. A handle is stateless, and may be made at module level or on the fly.
 * A wrong declaration throws a `MonitoringInfoError`; recording never throws.
 */
export const Metrics = {
  counter: (namespace: string, name: string): Counter =>
    user(Specs.USER_SUM_INT64, namespace, name),

  doubleCounter: (namespace: string, name: string): Counter<typeof Specs.USER_SUM_DOUBLE> =>
    user(Specs.USER_SUM_DOUBLE, namespace, name),

  distribution: (namespace: string, name: string): Distribution =>
    user(Specs.USER_DISTRIBUTION_INT64, namespace, name),

  doubleDistribution: (
    namespace: string,
    name: string,
  ): Distribution<typeof Specs.USER_DISTRIBUTION_DOUBLE> =>
    user(Specs.USER_DISTRIBUTION_DOUBLE, namespace, name),

  gauge: (namespace: string, name: string): Gauge => user(Specs.USER_LATEST_INT64, namespace, name),

  doubleGauge: (namespace: string, name: string): Gauge<typeof Specs.USER_LATEST_DOUBLE> =>
    user(Specs.USER_LATEST_DOUBLE, namespace, name),

  /** The `n` largest integer samples, by default 10. */
  topN: (namespace: string, name: string, n?: number): Ranking =>
    user(Specs.USER_TOP_N_INT64, namespace, name, n === undefined ? undefined : { n }),

  /** The `n` smallest integer samples, by default 10. */
  bottomN: (
    namespace: string,
    name: string,
    n?: number,
  ): Ranking<typeof Specs.USER_BOTTOM_N_INT64> =>
    user(Specs.USER_BOTTOM_N_INT64, namespace, name, n === undefined ? undefined : { n }),

  histogram,

  stringSet: (namespace: string, name: string): Collection =>
    user(Specs.USER_SET_STRING, namespace, name),

  /** Paths, rolled up into prefixes when there are more than `bound`, by default 100. */
  boundedTrie: (
    namespace: string,
    name: string,
    bound?: number,
  ): Collection<typeof Specs.USER_BOUNDED_TRIE> =>
    user(Specs.USER_BOUNDED_TRIE, namespace, name, bound === undefined ? undefined : { bound }),

  /** The handle that fits a spec's type. If the spec lists PTRANSFORM, the scope supplies it. */
  of<Spec extends MetricSpec, Given extends StringFields<Given> = Record<never, string>>(
    spec: Spec,
    ...rest: LabelArguments<Spec, Given, TypeParameters, "PTRANSFORM">
  ): HandleFor<Spec> {
    const labels = rest[0];
    const parameters = rest[1];
    return parameters ? createHandle(spec, labels, parameters) : cachedHandle(spec, labels);
  },

  /**
   * One entry for each spec of a generated module's `Specs`, fit to be Beam's context argument. An
   * entry is a handle, unless its metric requires labels: then its `with` takes them and gives one.
   */
  all: <Specs extends Record<keyof Specs, MetricSpec>>(specs: Specs): MetricEntries<Specs> =>
    createEntries(specs),
};
