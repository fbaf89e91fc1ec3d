import { MetricFamily } from "../record/handles/family.js";
import { handleClasses } from "../record/handles/handle-kinds.js";
import { Lineage } from "../record/handles/lineage.js";
import { Metrics } from "../record/handles/metrics.js";
import { ServiceCall } from "../record/handles/service-call.js";
import { adaptConnections } from "./connections.js";
import { adaptLaunch, launchOf } from "./launch.js";
import { markMaps } from "./map-async.js";
import { adaptResults } from "./results.js";
import { adaptDataChannels } from "./sdk/data-channel.js";
import { adaptToLargeMessages } from "./sdk/large-messages.js";
import { loadSdk } from "./sdk/load.js";
import { adaptToPrism } from "./sdk/prism.js";
import { quietRequestLog } from "./sdk/request-log.js";
import { adaptBundles } from "./worker/bundles.js";
import { adaptRequests } from "./worker/requests.js";

const ADAPTED = Symbol.for("beam-metrics.apache-beam");

/** Changes Beam's SDK in place. If both builds of the package are loaded, the first does so for both. */
export function install(): void {
  const sdk = loadSdk();
  // Beam then sends these by name, and has a worker in a container import this entry at its start.
  sdk.requireForSerialization("beam-metrics/apache-beam", {
    ...handleClasses,
    MetricFamily,
    Metrics,
    Lineage,
    ServiceCall,
  });
  if (ADAPTED in sdk.worker) return;
  Reflect.defineProperty(sdk.worker, ADAPTED, {});
  quietRequestLog(sdk);
  adaptToLargeMessages(sdk);
  adaptDataChannels(sdk);
  adaptBundles(sdk, launchOf);
  markMaps(sdk);
  adaptRequests(sdk);
  adaptResults(sdk);
  adaptLaunch(sdk);
  adaptToPrism(sdk);
  adaptConnections(sdk);
}
