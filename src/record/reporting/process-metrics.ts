import type { MonitoringInfo } from "../../monitoring-info/message.js";
import { state } from "../state.js";
import { monitoringData, monitoringInfos } from "./reports.js";
import type { ShortIds } from "./short-ids.js";
import { StoreTotals } from "./totals.js";

function processTotals(): MonitoringInfo[] {
  const { outside, sentWithBundles } = state;
  if (sentWithBundles.scopes.size === 0) return monitoringInfos(outside.store);
  return new StoreTotals().add(outside.store).add(sentWithBundles).monitoringInfos();
}

/**
 * The totals of the metrics whose spec says `process_metric: true`. They are never reset, and carry
 * the time at which this thread began to count. A portable `Bundle` reports its own share instead.
 */
export const ProcessMetrics = {
  monitoringInfos: (): MonitoringInfo[] => processTotals(),

  /** Answers a runner's `HarnessMonitoringInfosRequest`, with what was not sent with a bundle. */
  monitoringData: (shortIds: ShortIds): Map<string, Uint8Array> =>
    monitoringData(state.outside.store, shortIds),
};
