// Checks on the shape of users' values. `what` names the value in the message.
import { isRecord } from "../diagnostics/collections/keys.js";
import { DataError } from "../diagnostics/data-error.js";
import { describeValue } from "../diagnostics/wording.js";

export function wrongValue(what: string, expected: string, got: unknown): DataError {
  return new DataError(`${what} must be ${expected}, got ${describeValue(got)}`);
}

export function checkRecord(input: unknown, what: string, shape: string): Record<string, unknown> {
  if (!isRecord(input)) throw wrongValue(what, shape, input);
  return input;
}

/** Checks each item of an array. A hole counts as `undefined`. */
export function checkArray<T>(
  input: unknown,
  what: string,
  checkItem: (item: unknown, what: string) => T,
): T[] {
  if (!Array.isArray(input)) throw wrongValue(what, "an array", input);
  return Array.from(input, (item, index) => checkItem(item, `${what}[${index}]`));
}

export function checkString(input: unknown, what: string): string {
  if (typeof input !== "string") throw wrongValue(what, "a string", input);
  if (!input.isWellFormed()) {
    throw new DataError(
      `${what} contains a lone surrogate, which UTF-8 cannot encode; fix it with toWellFormed()`,
    );
  }
  return input;
}

export function checkWhole(input: unknown, what: string, least: number, most: number): number {
  if (typeof input !== "number" || !Number.isInteger(input) || input < least || input > most) {
    throw wrongValue(what, `a whole number from ${least} to ${most}`, input);
  }
  return input;
}

/** A size that travels as a positive int32. */
export function checkSize(input: unknown, what: string): number {
  return checkWhole(input, what, 1, 2 ** 31 - 1);
}

export function checkFinite(input: unknown, what: string): number {
  if (typeof input !== "number" || !Number.isFinite(input)) {
    throw wrongValue(what, "a finite number", input);
  }
  return input;
}

export function checkDate(input: unknown, what: string): Date {
  if (!(input instanceof Date) || Number.isNaN(input.getTime())) {
    throw wrongValue(what, "a valid Date", input);
  }
  return new Date(input);
}
