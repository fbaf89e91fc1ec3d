// All the values that a number may have, and arithmetic that keeps the true result inside.
import {
  calculate,
  signOfDifference,
  toQuantity,
  type Arithmetic,
  type Quantity,
} from "./numbers.js";

/** An infinite end means that there is no bound on that side. */
export interface Range {
  readonly low: Quantity;
  readonly high: Quantity;
  readonly excludesLow?: boolean;
  readonly excludesHigh?: boolean;
}

const ANY_NUMBER: Range = { low: -Infinity, high: Infinity };

export function exactly(value: Quantity): Range {
  return { low: value, high: value };
}

export function isExact({ low, high }: Range): boolean {
  return Object.is(low, high);
}

function isFiniteOrOpen(range: Range): boolean {
  return !isExact(range) || typeof range.low !== "number" || Number.isFinite(range.low);
}

/** `undefined` for a division by exactly zero. The result includes its ends, since doubles round. */
export function calculateRange(a: Range, operator: Arithmetic, b: Range): Range | undefined {
  if (isExact(a) && isExact(b)) {
    const result = calculate(a.low, operator, b.low);
    return result === undefined ? undefined : exactly(result);
  }
  if (operator === "/" && signOfDifference(b.low, 0) !== 1 && signOfDifference(b.high, 0) !== -1)
    return isExact(b) && signOfDifference(b.low, 0) === 0 ? undefined : ANY_NUMBER;
  if (!isFiniteOrOpen(a) || !isFiniteOrOpen(b)) return ANY_NUMBER;
  // A corner such as 0 times infinity is NaN, and the other corners then give the ends.
  const corners = [a.low, a.high]
    .flatMap((x) => [b.low, b.high].map((y) => calculate(x, operator, y)!))
    .filter((corner) => !Number.isNaN(corner))
    .sort((x, y) => signOfDifference(x, y)!);
  return corners.length > 0 ? { low: corners[0]!, high: corners.at(-1)! } : ANY_NUMBER;
}

/** The range of the value at a rank from 0 to 1 among several. Between two, it is their mean. */
export function rankedRange(ranges: readonly Range[], rank: number): Range {
  // NaN has no rank, and fails every comparison.
  const notANumber = ranges.find(({ low }) => Number.isNaN(low));
  if (notANumber ?? ranges.length === 1) return notANumber ?? ranges[0]!;
  const position = rank * (ranges.length - 1);
  const endOf = (end: "low" | "high"): Quantity => {
    const sorted = ranges.map((range) => range[end]).sort((a, b) => signOfDifference(a, b)!);
    const [below, above] = [sorted[Math.floor(position)]!, sorted[Math.ceil(position)]!];
    return below === above ? below : calculate(calculate(below, "+", above)!, "/", toQuantity(2))!;
  };
  return ranges.every(isExact) ? exactly(endOf("low")) : { low: endOf("low"), high: endOf("high") };
}

/** Whether some value of `a` is at least as large as some value of `b`. */
function reaches(a: Range, b: Range): boolean {
  const sign = signOfDifference(a.high, b.low);
  return sign === 1 || (sign === 0 && !a.excludesHigh && !b.excludesLow);
}

/** Every sign that `a - b` can have. There is none if a side is NaN. */
export function possibleSigns(a: Range, b: Range): number[] {
  return [
    ...(signOfDifference(a.low, b.high) === -1 ? [-1] : []),
    ...(reaches(a, b) && reaches(b, a) ? [0] : []),
    ...(signOfDifference(a.high, b.low) === 1 ? [1] : []),
  ];
}
