import { isRecord } from "../diagnostics/collections/keys.js";
import { errorFinding, type Finding } from "../diagnostics/finding.js";
import { limits } from "../diagnostics/limits.js";
import { checkPayload, decodePayload } from "../metric-types/payload.js";
import { findType, typeOrOpaque } from "../metric-types/type-table.js";
import { registry } from "../spec/beam.generated.js";
import { droppedFinding, isDroppedUpdates } from "../spec/dropped-updates.js";
import { SpecRegistry } from "../spec/registry.js";
import { restoresNames } from "../spec/template-index.js";
import { needsDeclaring } from "../spec/undeclared.js";
import { checkShape } from "./check-shape.js";
import { checkHeader, fitsSpec } from "./fast-checks.js";
import type { MonitoringInfo, MonitoringInfoLike } from "./message.js";
import { mayBeEncoded, readPart } from "./portable/name.js";
import { startTimeOf } from "./start-time.js";
import { countsEvents, impossibleValueFinding, negativeCount, valueFinding } from "./value.js";

/** The options of `validateMonitoringInfo`. */
export interface ValidateOptions {
  /** The specs to check against. Default: Beam's. */
  specs?: SpecRegistry | undefined;
}

const NEGATIVE_INT64_BYTES = 10;

/** Everything that is wrong or doubtful in a message. It never throws, and changes nothing. */
export function validateMonitoringInfo(info: unknown, options?: ValidateOptions): Finding[] {
  try {
    const specs = options?.specs ?? registry;
    if (isPlainlyValid(Object(info), specs)) return [];
    const shaped = checkShape(info);
    return Array.isArray(shaped) ? shaped : checkContent(shaped, specs);
  } catch {
    const message =
      "Reading the message or the options threw. Pass plain data, and a registry as specs.";
    return [errorFinding("bad-message", message)];
  }
}

/** The usual message, such as a counter under a plain name. `false` means that the full check has to run. */
function isPlainlyValid(info: MonitoringInfoLike, specs: SpecRegistry): boolean {
  const { urn, type, payload, labels } = info;
  if (typeof urn !== "string" || !(payload instanceof Uint8Array) || !isRecord(labels))
    return false;
  const spec = specs.find({ urn, labels });
  if (!spec || !fitsSpec({ urn, type, labels }, spec) || startTimeOf(info)) return false;
  if (mayBeEncoded(labels) || isDroppedUpdates(labels)) return false;
  if (payload.length >= NEGATIVE_INT64_BYTES && countsEvents(urn)) return false;
  if (specs !== registry && !spec.userMetric) {
    if (restoresNames(specs) || needsDeclaring({ urn, type: spec.type, labels }, specs))
      return false;
  }
  return (
    payload.length <= limits.payloadBytes &&
    findType(spec.type)?.shortcuts?.isValid(payload) === true
  );
}

/** A part of the portable encoding is checked against the spec of the metric that it stands for. */
function checkContent(info: MonitoringInfo, specs: SpecRegistry): Finding[] {
  const findings: Finding[] = [];
  const header = readPart(info, specs, (finding) => findings.push(finding))?.whole ?? info;
  const spec = specs.find(header);
  for (const finding of checkHeader(header, spec, specs)) findings.push(finding);
  const dropped = droppedFinding(header.labels);
  if (dropped) findings.push(dropped);
  try {
    const type = typeOrOpaque(info.type);
    const count = countsEvents(header.urn) ? decodePayload(type, info.payload) : undefined;
    const contradiction =
      checkPayload(type, info.payload, spec?.type === info.type ? spec : undefined) ??
      negativeCount(header.urn, count);
    // A part of another type uses the fields in its own way.
    if (contradiction && header.type === info.type)
      findings.push(impossibleValueFinding(header, contradiction));
  } catch (error) {
    findings.push(valueFinding("bad-payload", { ...header, type: info.type }, error));
  }
  return findings;
}
