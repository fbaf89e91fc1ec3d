// Reads back the rows that `show --format json` prints.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { describeValue, quote } from "../../../diagnostics/wording.js";
import { findType } from "../../../metric-types/type-table.js";
import { infoFromJson } from "../../../monitoring-info/json.js";
import { looksEncoded, protectName } from "../../../monitoring-info/portable/name.js";
import { metricName } from "../../../spec/metric-spec.js";
import type { RecordOutput } from "../record-receiver.js";
import { infoFromValue, metricOf } from "./plain-value.js";

type SavedRow = Record<string, unknown> & { urn: string; type: string };

export function isSavedRow(json: unknown): json is SavedRow {
  return (
    isRecord(json) &&
    typeof json.urn === "string" &&
    typeof json.type === "string" &&
    !json.payload &&
    ("attempted" in json || "committed" in json || "uncertain" in json)
  );
}

/** The payloads of a type that is not known, oldest first. */
function opaquePayloads(value: unknown): unknown[] {
  return isRecord(value) ? [value.earlier ?? [], [value.opaque]].flat() : [undefined];
}

export function readSavedRow(row: SavedRow, out: RecordOutput): void {
  const { urn, type, labels, step, pcollection, uncertain } = row;
  const header = { urn, type, labels };
  const partial =
    "Saved rows may be a selection of the job's series. For a whole run, save it with show --format run.";
  out.warning("partial-input", partial);
  if (uncertain) {
    const metric = metricOf(row);
    const name = quote(metricName(urn, metric?.labels ?? {}));
    const message = `The value of ${name} was not certain when it was saved, because of the finding ${describeValue(uncertain)}.`;
    out.warning("uncertain-value", message, metric);
  }
  for (const side of ["attempted", "committed"] as const) {
    if (!(side in row)) continue;
    if (findType(type)) {
      // The row was restored already, so a name that looks encoded is the metric's own.
      out.record(side, () => protectName(infoFromValue(header, () => row[side])));
      continue;
    }
    for (const payload of opaquePayloads(row[side])) {
      if (typeof payload === "string") out.record(side, () => infoFromJson({ ...header, payload }));
      else {
        const message = `A row of the unknown type ${quote(type)} was not read: its value must be { opaque } in base64.`;
        out.warning("unread-metric", message, metricOf(row));
      }
    }
  }
  if (!isRecord(labels)) return;
  if (
    typeof labels.NAME === "string" &&
    looksEncoded({ urn, type, labels: { NAME: labels.NAME } })
  ) {
    const message =
      "A row's name looks like one of the portable encoding, but saved rows are never decoded, so it counts as a metric of its own. Save the job's metrics with Results.save or show --format run.";
    out.warning("encoded-name", message);
  }
  if (typeof step === "string" && typeof labels.PTRANSFORM === "string")
    out.name("transforms", labels.PTRANSFORM, step);
  if (typeof pcollection === "string" && typeof labels.PCOLLECTION === "string")
    out.name("pcollections", labels.PCOLLECTION, pcollection);
}
