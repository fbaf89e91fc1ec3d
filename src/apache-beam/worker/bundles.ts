// Gives each bundle that the SDK processes a Bundle of ours, and reports from that.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { Bundle, type BundleOptions } from "../../record/bundle.js";
import { carryWaitingDrops } from "../../record/dropped.js";
import { Metrics } from "../../record/handles/metrics.js";
import { disabledTypes } from "../../export/sinks/options.js";
import { Urns } from "../../spec/beam.generated.js";
import type { Launch } from "../launch.js";
import { toSdkInfo } from "../sdk/messages.js";
import type { BundleProcessor, Sdk } from "../sdk/internals.js";
import { followAsyncWork, keepFramesIn } from "./async-scope.js";
import { keepSideInputs } from "./par-do.js";
import { Steps } from "./steps.js";
import { listenToThreads } from "./thread-drops.js";
import { wireIdsOf } from "./wire-ids.js";
import { exportFor } from "../export/worker-export.js";
import { processTotals } from "./totals.js";

/** The SDK's own metrics have a name and no namespace, which Beam's specs require. */
const SDK_NAMESPACE = "pardo";

const stepsByProcessor = new WeakMap<BundleProcessor, Steps>();

const jobIds = new WeakMap<Launch, string>();
let jobs = 0;

/** Tells apart the jobs that this process launched. Any other worker takes all its bundles for one job's. */
function jobOf(launch: Launch | undefined): string {
  return launch ? getOrCreate(jobIds, launch, () => `job-${++jobs}`) : "worker";
}

function bundleOptions(processor: BundleProcessor, launch: Launch | undefined): BundleOptions {
  const options = launch?.options;
  const native = options?.metricsEncoding === "native";
  const isDirectRunner = !processor.getDataChannel;
  return {
    disabledTypes: options && disabledTypes(options),
    encoding: native || isDirectRunner ? "native" : "portable",
    processMetrics: native ? undefined : "also",
    job: jobOf(launch),
    onLate: (finding) => launch?.totals?.onLate?.(finding),
  };
}

export function abortBundle(processor: BundleProcessor, error: Error): void {
  stepsByProcessor.get(processor)?.abort(error);
}

export function adaptBundles(
  sdk: Sdk,
  launchOf: (processor: BundleProcessor) => Launch | undefined,
): void {
  keepFramesIn(sdk.loggingStorage);
  keepSideInputs(sdk);
  const countThreadDrops = listenToThreads();
  const { process } = sdk.bundleProcessor;
  sdk.bundleProcessor.process = async function (instructionId) {
    const launch = launchOf(this);
    const bundle = new Bundle(instructionId, bundleOptions(this, launch));
    const steps = getOrCreate(stepsByProcessor, this, () => new Steps(this, bundle));
    steps.begin(bundle);
    const exported = exportFor(launch?.options);
    const allTotals = [processTotals, launch?.totals, exported?.totals];
    for (const totals of allTotals) totals?.begin(steps);
    const stopFollowing = followAsyncWork();
    try {
      await process.call(this, instructionId);
      await steps.finish();
      countThreadDrops();
      for (const abandon of bundle.flushed().openTimers) abandon();
      // Only now, since the counts would be lost with a bundle that fails.
      carryWaitingDrops(steps.bundle.flushed());
    } catch (error) {
      steps.abort(error);
      throw error;
    } finally {
      stopFollowing();
      for (const totals of allTotals) totals?.end(steps);
      exported?.schedule.bundleEnded();
      if (!steps.finished) steps.bundle.close();
      else if (!this.getDataChannel) steps.bundle.end();
    }
  };

  sdk.bundleProcessor.monitoringData = function (cache) {
    const steps = stepsByProcessor.get(this);
    if (!steps) return new Map();
    const ids = wireIdsOf(cache);
    const data = ids.encode(steps.countedBundle().monitoringData(ids.shortIds), steps.finished);
    // A worker's report of a finished bundle is its last. The direct runner may ask again.
    if (steps.finished && this.getDataChannel) steps.bundle.close();
    return data;
  };

  sdk.shortIdCache.asMonitoringInfo = function (id, payload = new Uint8Array(0)) {
    return toSdkInfo({ ...wireIdsOf(this).meaning(id), payload });
  };

  const { update } = sdk.paramProvider;
  sdk.paramProvider.update = function (param, value) {
    // The value is the user's, unchecked; the handle checks it.
    const amount = value as number;
    if (param.metricType === Urns.USER_SUM_INT64)
      Metrics.counter(SDK_NAMESPACE, param.name).inc(amount);
    else if (param.metricType === Urns.USER_DISTRIBUTION_INT64)
      Metrics.distribution(SDK_NAMESPACE, param.name).update(amount);
    else update.call(this, param, value);
  };
}
