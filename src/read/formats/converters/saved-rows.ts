// Reads back the rows that `show --format json` prints.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { wrongValue } from "../../../metric-types/checks.js";
import { findType } from "../../../metric-types/type-table.js";
import { infoFromJson } from "../../../monitoring-info/json.js";
import { looksEncoded, protectName } from "../../../monitoring-info/portable/name.js";
import { infoFromValue } from "./plain-value.js";
import type { RecordOutput } from "../record-receiver.js";

type SavedRow = Record<string, unknown> & { urn: string; type: string };

export function isSavedRow(json: unknown): json is SavedRow {
  return (
    isRecord(json) &&
    typeof json.urn === "string" &&
    typeof json.type === "string" &&
    !json.payload &&
    ("attempted" in json || "committed" in json)
  );
}

/** The payloads of a type that is not known, oldest first. */
function opaquePayloads(value: unknown): unknown[] {
  return isRecord(value) ? [value.earlier ?? [], [value.opaque]].flat() : [undefined];
}

export function readSavedRow(row: SavedRow, out: RecordOutput): void {
  const { urn, type, labels, step, pcollection } = row;
  const header = { urn, type, labels };
  for (const side of ["attempted", "committed"] as const) {
    if (!(side in row)) continue;
    if (findType(type)) {
      // The row was restored already, so a name that looks encoded is the metric's own.
      out.record(side, () => protectName(infoFromValue(header, () => row[side])));
      continue;
    }
    for (const payload of opaquePayloads(row[side])) {
      out.record(side, () => {
        if (typeof payload === "string") return infoFromJson({ ...header, payload });
        throw wrongValue("the value of an unknown type", "{ opaque } in base64", row[side]);
      });
    }
  }
  if (!isRecord(labels)) return;
  if (
    typeof labels.NAME === "string" &&
    looksEncoded({ urn, type, labels: { NAME: labels.NAME } })
  ) {
    const message =
      "A row's name looks like one of the portable encoding, but saved rows are never decoded, so it counts as a metric of its own. Save the job's metrics with Results.save or show --format json.";
    out.warning("encoded-name", message);
  }
  if (typeof step === "string" && typeof labels.PTRANSFORM === "string")
    out.name("transforms", labels.PTRANSFORM, step);
  if (typeof pcollection === "string" && typeof labels.PCOLLECTION === "string")
    out.name("pcollections", labels.PCOLLECTION, pcollection);
}
