// A histogram's portable form: a counter for each bucket that is not empty, with its index as the key.
import { fromLimbs, isLimb, toLimbs } from "../types/double-limbs.js";
import { unknownPart } from "../types/parts.js";

export function toBucketCounters(counts: readonly bigint[]): Map<string, bigint> {
  const counters = new Map<string, bigint>();
  for (const [index, count] of counts.entries()) if (count > 0n) counters.set(`${index}`, count);
  return counters;
}

/** The counters `extraKeys` add to `count`, but belong to no bucket. */
export function fromBucketCounters(
  counters: Iterable<readonly [string, bigint]>,
  length: number,
  extraKeys: readonly string[] = [],
): { counts: bigint[]; count: bigint } {
  const counts = new Array<bigint>(length).fill(0n);
  let count = 0n;
  for (const [key, inPart] of counters) {
    count += inPart;
    if (extraKeys.includes(key)) continue;
    if (!/^(0|[1-9]\d*)$/.test(key) || Number(key) >= length) throw unknownPart(key);
    counts[Number(key)] = inPart;
  }
  return { counts, count };
}

/** The number of samples that are in the sum, plus all limbs. */
const CHECKSUM = "checksum";

export function isSumCounter(key: string): boolean {
  return key === CHECKSUM || isLimb(key);
}

export function toSumCounters(sum: number | undefined, count: bigint): Map<string, bigint> {
  if (sum === undefined) return new Map();
  const limbs = toLimbs(sum);
  return limbs.set(
    CHECKSUM,
    [...limbs.values()].reduce((a, b) => a + b, count),
  );
}

/** There is no sum if a limb was lost, or if some of the `count` samples were sent without one. */
export function fromSumCounters(
  counters: ReadonlyMap<string, bigint>,
  count: bigint,
): number | undefined {
  const limbs = new Map([...counters].filter(([key]) => isLimb(key)));
  const amounts = [...limbs.values()];
  const isWhole = amounts.reduce((a, b) => a + b, count) === (counters.get(CHECKSUM) ?? 0n);
  return isWhole && amounts.every((amount) => amount >= 0n) ? fromLimbs(limbs) : undefined;
}
