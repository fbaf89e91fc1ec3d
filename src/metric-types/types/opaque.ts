import { copyBytes } from "../../wire/byte-writer.js";
import { isRecord } from "../../diagnostics/collections/keys.js";
import { limits } from "../../diagnostics/limits.js";
import { plural } from "../../diagnostics/wording.js";
import { warnWhenFull } from "./cap.js";
import { wrongValue } from "../checks.js";
import type { Cell, CellContext, MetricType } from "../metric-type.js";

/** The payload of a type that is not known here. Nothing says how to merge two, so all are kept. */
export interface OpaqueValue {
  /** The payload that came last. */
  opaque: Uint8Array;
  /** Those that came before it under the same URN and labels, oldest first. */
  earlier?: Uint8Array[];
}

/** Roughly what a typed array costs besides its bytes, so that empty payloads count too. */
const OVERHEAD_BYTES = 200;

export function opaquePayloads({ opaque, earlier = [] }: OpaqueValue): Uint8Array[] {
  return [...earlier, opaque];
}

function check(input: unknown): OpaqueValue {
  const bytes = isRecord(input) ? input.opaque : input;
  if (!(bytes instanceof Uint8Array)) {
    throw wrongValue("the value of an unknown type", "its payload as a Uint8Array", input);
  }
  return { opaque: copyBytes(bytes, 0, bytes.length) };
}

class OpaqueCell implements Cell<OpaqueValue> {
  private readonly payloads: Uint8Array[] = [];
  private bytes = 0;
  private readonly drop: () => void;

  constructor(context: CellContext) {
    this.drop = warnWhenFull(context, "payloads", "payloadBytes");
  }

  record(input: unknown): void {
    this.merge(check(input));
  }

  merge(value: OpaqueValue): void {
    for (const payload of opaquePayloads(value)) {
      if (this.bytes < limits.payloadBytes) {
        this.payloads.push(payload);
        this.bytes += payload.length + OVERHEAD_BYTES;
      } else {
        this.drop();
      }
    }
  }

  value(): OpaqueValue {
    const earlier = this.payloads.map((payload) => payload.slice());
    const opaque = earlier.pop()!;
    return earlier.length > 0 ? { opaque, earlier } : { opaque };
  }
}

/** The fallback for every type that the table lacks. */
export const opaque: MetricType<OpaqueValue> = {
  urn: "",
  handle: "collection",
  example: new Uint8Array(0),
  check,
  encode: (value, out) => out.raw(value.opaque),
  decode: (input) => ({
    opaque: copyBytes(input.bytes, input.advance(input.remaining, "payload"), input.end),
  }),
  createCell: (context) => new OpaqueCell(context),
  flatten: () => [],
  summarize: ({ opaque: last, earlier }) =>
    `${plural(last.length, "byte")} of an unknown type` +
    (earlier ? `, after ${plural(earlier.length, "earlier payload")}` : ""),
};
