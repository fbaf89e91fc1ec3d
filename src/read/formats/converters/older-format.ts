// Upgrades the MonitoringInfo of Beam 2.9 to about 2.20. The message may come from JSON, text or
// the generated decoder, so a field has two spellings and a number may be a string.
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { DataError } from "../../../diagnostics/data-error.js";
import { checkArray, checkString, wrongValue } from "../../../metric-types/checks.js";
import type { OlderType } from "../../../metric-types/older-types.js";
import { encodePayload } from "../../../metric-types/payload.js";
import { typeOrOpaque } from "../../../metric-types/type-table.js";
import { labelsFromJson, timeFromJson } from "../../../monitoring-info/json.js";
import type { MonitoringInfo } from "../../../monitoring-info/message.js";
import { userUrn } from "../../../spec/metric-spec.js";
import { field } from "../json.js";
import type { RecordReceiver } from "../record-receiver.js";

const OLDER_USER_URN = /^beam:metric:user(?:_distribution)?(?::(.*):([^:]*))?$/s;

function int(value: unknown = 0): unknown {
  return typeof value === "string" && /^-?\d{1,19}$/.test(value) ? BigInt(value) : value;
}

function double(value: unknown = 0): unknown {
  if (typeof value !== "string") return value;
  const number = Number(value.replace(/^(-?)inf$/i, "$1Infinity"));
  return (Number.isNaN(number) && !/^nan$/i.test(value)) || value === "" ? value : number;
}

function list(value: unknown = []): unknown[] {
  return checkArray(value, "a list", (item) => item);
}

function required(message: unknown, ...path: string[]): unknown {
  const value = field(message, ...path);
  if (!isRecord(value)) throw wrongValue(path.join("."), "a message", value);
  return value;
}

function tableEntry(entry: unknown): unknown {
  const [whole, fraction] = [field(entry, "int64_value"), field(entry, "double_value")];
  if (whole !== undefined) return int(typeof whole === "number" ? String(whole) : whole);
  if (fraction !== undefined) return double(fraction);
  return field(entry, "string_value") ?? timeFromJson(field(entry, "timestamp"), "timestamp");
}

/** The value, from the field that the older type URN names. */
function olderValue(message: unknown, family: string | undefined, whole: boolean): unknown {
  const number = whole ? int : double;
  const kind = whole ? "int" : "double";
  if (family === undefined) {
    const table = required(message, "monitoring_table_data");
    const rows = list(field(table, "row_data")).map((row) =>
      list(field(row, "values")).map(tableEntry),
    );
    return { columns: list(field(table, "column_names")), rows };
  }
  if (family === "distribution") {
    const data = required(message, "metric", "distribution_data", `${kind}_distribution_data`);
    const [sum, min, max] = ["sum", "min", "max"].map((name) => number(field(data, name)));
    return { count: int(field(data, "count")), sum, min, max };
  }
  if (family.endsWith("_n")) {
    const data = required(message, "metric", "extrema_data", `${kind}_extrema_data`);
    return list(field(data, `${kind}_values`)).map((item) => number(item));
  }
  const given = field(
    required(message, "metric", "counter_data"),
    whole ? "int64_value" : "double_value",
  );
  if (given === undefined)
    throw new DataError(`its counter_data has no ${whole ? "int64" : "double"}_value`);
  if (family === "sum") return number(given);
  const time = timeFromJson(field(message, "timestamp"), "timestamp");
  return { timestampMs: time?.getTime() ?? 0, value: number(given) };
}

/** The older format reuses field numbers, so an older message can be detected only by its type. */
export function upgrade(
  message: unknown,
  { urn: typeUrn, family, whole }: OlderType,
  receiver: RecordReceiver,
): MonitoringInfo {
  const note =
    "The input is in the wire format of Beam 2.9 to about 2.20, and is upgraded as it is read.";
  receiver.warning("older-format", note);
  const type = typeOrOpaque(typeUrn);
  const payload = encodePayload(type, type.check(olderValue(message, family, whole), {}));
  const labels = labelsFromJson(field(message, "labels"));
  const urn = checkString(field(message, "urn") ?? "", "urn");
  const [isUser, NAMESPACE, NAME] = OLDER_USER_URN.exec(urn) ?? [];
  const named =
    NAMESPACE === undefined || NAME === undefined ? labels : { NAMESPACE, NAME, ...labels };
  return { urn: isUser ? userUrn(typeUrn) : urn, type: type.urn, payload, labels: named };
}
