// Protobuf's text format, as `protoc --decode` and the logs of Beam's SDKs print it.
import { isRecord, setOwn } from "../../../diagnostics/collections/keys.js";
import { unlessBadData } from "../../../diagnostics/data-error.js";
import { LineIndex } from "../../../diagnostics/line-index.js";
import { decodeUtf8 } from "../../../wire/byte-reader.js";
import { CONTAINER_FIELD, INFO_FIELD } from "../log/metric-text.js";
import { readField, type FieldOf } from "./text-format.js";
import { Tokens } from "./text-tokens.js";

/** With no schema at hand, these names say which fields are lists. */
const REPEATED =
  /^(attempted|committed|monitoring_infos|monitoring_data|column_names|row_data|(int_|double_)?values)$/;

const JOB_FIELD = /^(metrics|attempted|committed)$/;

type PlainField = FieldOf<Record<string, unknown>>;

/** Turns fields into what proto3 JSON would give, and remembers where each message began. */
class PlainMessages {
  readonly offsets = new WeakMap<object, number>();

  readonly message = (fields: readonly PlainField[], offset: number): Record<string, unknown> => {
    const message: Record<string, unknown> = {};
    this.offsets.set(message, offset);
    const lists = new Map<string, unknown[]>();
    for (const { name, value } of fields) {
      const plain = this.value(name, value);
      if (
        name === "labels" &&
        isRecord(plain) &&
        !("urn" in plain) &&
        typeof (plain.key ?? "") === "string"
      ) {
        this.offsets.delete(plain);
        const labels = isRecord(message.labels) ? message.labels : (message.labels = {});
        setOwn<unknown>(labels, String(plain.key ?? ""), plain.value ?? "");
      } else if (REPEATED.test(name)) {
        if (!lists.has(name)) lists.set(name, (message[name] = []));
        lists.get(name)!.push(plain);
      } else if ((name === "key" || name === "value") && Object.hasOwn(message, name)) {
        // The second field is from another logger's line. A list makes the record's check reject both.
        message[name] = [message[name], plain];
      } else {
        setOwn(message, name, plain);
      }
    }
    return message;
  };

  /** Bytes that are not UTF-8 stay bytes, for the check of their record to reject. */
  private value(name: string, value: PlainField["value"]): unknown {
    if (typeof value === "string") return name === "payload" ? [value] : value;
    if (!(value instanceof Uint8Array)) return value;
    const text = name === "payload" ? undefined : unlessBadData(() => decodeUtf8(value));
    return text ?? new Uint8Array(value);
  }
}

/** The field that each field of protobuf text is grouped with: those of a record, or of a job's lists. */
function groupOf(name: string): string {
  if (INFO_FIELD.test(name)) return "record";
  if (name === "attempted" || name === "committed") return "results";
  return name.startsWith("monitoring_") ? "bundle" : name;
}

/** Whether a field begins the next of several messages that were printed one after another. */
function beginsNext(earlier: readonly PlainField[], name: string): boolean {
  const last = earlier.at(-1)!.name;
  if (groupOf(name) !== groupOf(last)) return true;
  if (INFO_FIELD.test(name))
    return name !== "labels" && earlier.some((field) => field.name === name);
  return REPEATED.test(name) ? name === "attempted" && last === "committed" : true;
}

/** Whether a blank line or a comment line comes before the field at an offset. */
function followsGap(text: string, offset: number): boolean {
  let end = offset - 1;
  while (text[end] === " " || text[end] === "\t") end--;
  if (end < 1 || text[end] !== "\n") return false;
  return /^\s*($|#|\/\/)/.test(text.slice(text.lastIndexOf("\n", end - 1) + 1, end));
}

/** A gap in a job's list shows where the next poll begins, unless the items before it have gaps too. */
function beginsPoll(text: string, earlier: readonly PlainField[], field: PlainField): boolean {
  return (
    earlier.length > 1 &&
    followsGap(text, field.offset) &&
    !followsGap(text, earlier.at(-1)!.offset)
  );
}

export interface ParsedText {
  /** The messages, as proto3 JSON would give them. */
  values: unknown[];
  lineOf(value: unknown): number | undefined;
  /** Whether a line such as `state: RUNNING` stood between a job's lists, as in a log of polls. */
  hasLogLines: boolean;
}

/** Throws a `TextError`. */
export function parseText(text: string, lines: LineIndex): ParsedText {
  const messages = new PlainMessages();
  const tokens = new Tokens(text);
  const values: unknown[] = [];
  let fields: PlainField[] = [];
  let afterUnknown = false;
  let hasLogLines = false;
  const endMessage = (): void => {
    if (fields.length > 0) values.push(messages.message(fields, fields[0]!.offset));
    fields = [];
  };
  while (tokens.peek().kind !== "end") {
    for (const field of readField(tokens, 0, messages.message)) {
      const known = INFO_FIELD.test(field.name) || CONTAINER_FIELD.test(field.name);
      // An unknown field does not end a record, but that field may be a wrapper around other records.
      if (!known && typeof field.value === "object" && !(field.value instanceof Uint8Array))
        values.push(messages.message([field], field.offset));
      if (!known) {
        afterUnknown = true;
        continue;
      }
      const last = fields.at(-1)?.name;
      const polledAgain =
        last === field.name &&
        groupOf(last) === "results" &&
        (afterUnknown || beginsPoll(text, fields, field));
      hasLogLines ||= afterUnknown && last !== undefined && JOB_FIELD.test(field.name);
      if (polledAgain || (last !== undefined && beginsNext(fields, field.name))) endMessage();
      fields.push(field);
      afterUnknown = false;
    }
  }
  endMessage();
  const lineOf = (value: unknown): number | undefined => {
    const offset = isRecord(value) ? messages.offsets.get(value) : undefined;
    return offset === undefined ? undefined : lines.at(offset).line;
  };
  return { values, lineOf, hasLogLines };
}
