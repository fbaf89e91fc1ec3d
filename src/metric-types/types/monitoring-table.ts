import type { ByteReader } from "../../wire/byte-reader.js";
import {
  DELIMITED,
  FIXED64,
  nested,
  readFields,
  readTimestamp,
  tag,
  VARINT,
} from "../../wire/proto-fields.js";
import { DataError } from "../../diagnostics/data-error.js";
import { limits } from "../../diagnostics/limits.js";
import { plural, quote } from "../../diagnostics/wording.js";
import {
  MonitoringTableData,
  type MonitoringTableData_MonitoringColumnValue as ColumnValue,
} from "../../wire/proto/metrics.generated.js";
import { warnWhenFull } from "./cap.js";
import { checkArray, checkDate, checkRecord, checkString, wrongValue } from "../checks.js";
import { flattenSize } from "./lists.js";
import type { Cell, CellContext, MetricType } from "../metric-type.js";
import { int64 } from "../number-kind.js";

/** A `bigint` travels as an int64 and a `number` as a double. */
export type TableEntry = bigint | number | string | Date;

/** The value of a `monitoring_table`, in which each row has one cell for each column. */
export interface TableValue {
  columns: string[];
  rows: TableEntry[][];
}

export interface TableInput {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly TableEntry[])[];
}

function checkEntry(input: unknown, what: string): TableEntry {
  if (typeof input === "number") return input;
  if (typeof input === "bigint") return int64.check(input, what);
  if (typeof input === "string") return checkString(input, what);
  if (input instanceof Date) return checkDate(input, what);
  throw wrongValue(what, "a bigint, number, string or Date", input);
}

function check(input: unknown): TableValue {
  const fields = checkRecord(input, "the value", "{ columns, rows }");
  const columns = checkArray(fields.columns, "columns", checkString);
  const rows = checkArray(fields.rows, "rows", (row, what) => {
    const entries = checkArray(row, what, checkEntry);
    if (entries.length === columns.length) return entries;
    const [got, expected] = [plural(entries.length, "value"), plural(columns.length, "column")];
    throw new DataError(`${what} has ${got} for ${expected}`);
  });
  return { columns, rows };
}

function toColumnValue(entry: TableEntry): ColumnValue {
  if (typeof entry === "bigint") return { int64Value: entry };
  if (typeof entry === "number") return { doubleValue: entry };
  return typeof entry === "string" ? { stringValue: entry } : { timestamp: entry };
}

/** Reads a MonitoringTableData message. */
function decode(input: ByteReader): TableValue {
  const columns: string[] = [];
  const rows: unknown[][] = [];
  readFields(input, {
    [tag(1, DELIMITED)]: () => columns.push(input.string()),
    [tag(2, DELIMITED)]() {
      const row = nested(input);
      const entries: unknown[] = [];
      readFields(row, { [tag(1, DELIMITED)]: () => entries.push(readEntry(nested(row))) });
      rows.push(entries);
    },
  });
  return check({ columns, rows });
}

function readEntry(input: ByteReader): TableEntry | undefined {
  let entry: TableEntry | undefined;
  readFields(input, {
    [tag(1, VARINT)]: () => (entry = input.int64()),
    [tag(2, FIXED64)]: () => (entry = input.double(true)),
    [tag(3, DELIMITED)]: () => (entry = input.string()),
    [tag(4, DELIMITED)]: () => (entry = readTimestamp(nested(input))),
  });
  return entry;
}

/** A table is the state of one bundle: setting it replaces it, and merging appends rows. */
class TableCell implements Cell<TableValue> {
  private table: TableValue | undefined;
  private readonly drop: () => void;

  constructor(context: CellContext) {
    this.drop = warnWhenFull(context, "rows", "tableRows");
  }

  record(input: unknown): void {
    this.table = check(input);
  }

  merge({ columns, rows }: TableValue): void {
    const table = (this.table ??= { columns, rows: [] });
    if (JSON.stringify(columns) !== JSON.stringify(table.columns)) {
      const [got, expected] = [quote(columns.join(", ")), quote(table.columns.join(", "))];
      throw new DataError(`its columns are ${got}, not ${expected}; only equal columns merge`);
    }
    const room = Math.max(0, limits.tableRows - table.rows.length);
    for (const row of rows.slice(0, room)) table.rows.push(row);
    if (rows.length > room) this.drop();
  }

  value(): TableValue {
    return check(this.table);
  }
}

function entryText(entry: TableEntry): string {
  return entry instanceof Date ? entry.toISOString() : String(entry);
}

export const monitoringTable: MetricType<TableValue> = {
  urn: "beam:metrics:monitoring_table:v1",
  handle: "gauge",
  example: { columns: [], rows: [] },
  check,
  encode({ columns, rows }, out) {
    const rowData = rows.map((row) => ({ values: row.map(toColumnValue) }));
    out.raw(MonitoringTableData.encode({ columnNames: columns, rowData }).finish());
  },
  decode,
  createCell: (context) => new TableCell(context),
  flatten: ({ rows }) => flattenSize(rows.length),
  summarize: ({ rows }) => plural(rows.length, "row"),
  draw: ({ columns, rows }) => [columns, ...rows].map((row) => row.map(entryText).join(" | ")),
  view: ({ columns, rows }) => ({
    kind: "table",
    columns,
    rows: rows.map((row) => row.map(entryText)),
  }),
};
