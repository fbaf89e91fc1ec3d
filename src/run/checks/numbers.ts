// Arithmetic that is exact for integers and their ratios, and in doubles once a double takes part.

/** A fraction whose denominator is positive. */
interface Ratio {
  numerator: bigint;
  denominator: bigint;
}

export type Quantity = Ratio | number;

export type Arithmetic = "+" | "-" | "*" | "/";

const DECIMAL = /^([-+]?\d+)(?:\.(\d+))?(?:e([-+]?\d{1,3}))?(%?)$/i;

/** A decimal number or a percentage. */
export function parseQuantity(text: string): Quantity | undefined {
  const [, whole, fraction = "", exponent = "0", percent] = DECIMAL.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const power = Number(exponent) - fraction.length - (percent ? 2 : 0);
  return {
    numerator: BigInt(whole + fraction) * 10n ** BigInt(Math.max(power, 0)),
    denominator: 10n ** BigInt(Math.max(-power, 0)),
  };
}

export function toQuantity(value: bigint | number): Quantity {
  if (typeof value === "number" && !Number.isSafeInteger(value)) return value;
  return { numerator: BigInt(value), denominator: 1n };
}

/** Goes through 40 decimal digits, so that a number of ordinary length gives the double that it spells. */
function toDouble(value: Quantity): number {
  if (typeof value === "number") return value;
  const { numerator, denominator } = value;
  const shift = Math.max(0, 40 + String(denominator).length - String(numerator).length);
  return Number(`${(numerator * 10n ** BigInt(shift)) / denominator}e-${shift}`);
}

/** An integer in full, and any other number as its nearest double. */
export function formatQuantity(value: Quantity): string {
  const isInteger = typeof value !== "number" && value.numerator % value.denominator === 0n;
  return String(isInteger ? value.numerator / value.denominator : toDouble(value));
}

/** `undefined` for a division by zero. */
export function calculate(a: Quantity, operator: Arithmetic, b: Quantity): Quantity | undefined {
  if (typeof a === "number" || typeof b === "number") {
    const [x, y] = [toDouble(a), toDouble(b)];
    return { "+": x + y, "-": x - y, "*": x * y, "/": y === 0 ? undefined : x / y }[operator];
  }
  const [left, right] = [a.numerator * b.denominator, b.numerator * a.denominator];
  const denominator = a.denominator * b.denominator;
  if (operator === "*") return { numerator: a.numerator * b.numerator, denominator };
  if (operator !== "/")
    return { numerator: operator === "+" ? left + right : left - right, denominator };
  if (right === 0n) return undefined;
  return right > 0n
    ? { numerator: left, denominator: right }
    : { numerator: -left, denominator: -right };
}

/** The sign of `a - b`, or `undefined` if either is NaN. */
export function signOfDifference(a: Quantity, b: Quantity): -1 | 0 | 1 | undefined {
  const [x, y] =
    typeof a === "number" || typeof b === "number"
      ? [toDouble(a), toDouble(b)]
      : [a.numerator * b.denominator, b.numerator * a.denominator];
  if (x === y) return 0;
  return x < y ? -1 : x > y ? 1 : undefined;
}
