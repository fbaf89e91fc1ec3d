// Numbers in forms that do not say whether they are int64 or double.
import { wrongValue } from "../../../metric-types/checks.js";

const INTEGER = /^(-?\d{1,19})(\.0*)?$/;
const DOUBLE = /^(-?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|NaN|-?Infinity)$/;

/** A `bigint` for an exact int64, a `number` for any other number, and otherwise `undefined`. */
export function parseNumber(json: unknown): bigint | number | undefined {
  if (typeof json === "number") return Number.isSafeInteger(json) ? BigInt(json) : json;
  if (typeof json !== "string") return undefined;
  const digits = INTEGER.exec(json)?.[1];
  const integer = digits === undefined ? undefined : BigInt(digits);
  if (integer !== undefined && integer === BigInt.asIntN(64, integer)) return integer;
  return DOUBLE.test(json) ? parseNumber(Number(json)) : undefined;
}

export function readNumber(json: unknown, what: string): bigint | number {
  const value = parseNumber(json);
  if (value === undefined) throw wrongValue(what, "a number", json);
  return value;
}

/** Whether any of these is a number that an int64 cannot hold. */
export function needsDouble(values: readonly unknown[]): boolean {
  return values.some((value) => typeof parseNumber(value) === "number");
}
