// A sum of doubles as counters. Each double is cut into fixed-point limbs, which add up exactly and
// in any order, and the total is rounded once.
import { unknownPart } from "./parts.js";

/** Small enough that a runner which reports counters as doubles stays exact for 2^27 bundles. */
const LIMB_BITS = 24;
const LIMB_MASK = (1n << BigInt(LIMB_BITS)) - 1n;

/** Limb `i` counts units of 2^(24 i). These two cover every finite double. */
const LOWEST_LIMB = -45;
const MAX_LIMB_INDEX = 42;

/** Fixed-point values count units of 2^-1080, the unit of the lowest limb. */
const FRACTION_BITS = -LOWEST_LIMB * LIMB_BITS;

const NOT_FINITE = ["Infinity", "-Infinity", "NaN"];

const FINITE_LIMB = /^[pn](0|-?[1-9]\d?)$/;

export function isLimb(key: string): boolean {
  return FINITE_LIMB.test(key) || NOT_FINITE.includes(key);
}

const scratch = new DataView(new ArrayBuffer(8));

function toFixedPoint(magnitude: number): bigint {
  scratch.setFloat64(0, magnitude);
  const bits = scratch.getBigUint64(0);
  const exponent = Number(bits >> 52n);
  const fraction = BigInt.asUintN(52, bits);
  const significand = exponent === 0 ? fraction : fraction | (1n << 52n);
  return significand << BigInt(Math.max(exponent, 1) - 1075 + FRACTION_BITS);
}

/** The nearest double, with ties to even. */
function fromFixedPoint(fixed: bigint): number {
  if (fixed < 0n) return -fromFixedPoint(-fixed);
  const dropped = Math.max(0, fixed.toString(2).length - 64);
  const kept = fixed >> BigInt(dropped);
  // The lowest bit records that something was dropped, so that the conversion sees no false tie.
  const sticky = kept << BigInt(dropped) === fixed ? 0n : 1n;
  // In two steps, since the whole factor may be outside the range of a double.
  const exponent = dropped - FRACTION_BITS;
  const half = Math.trunc(exponent / 2);
  return Number(kept | sticky) * 2 ** half * 2 ** (exponent - half);
}

/** At most four counters, with keys such as `p0` for a positive value and `n-1` for a negative. */
export function toLimbs(value: number): Map<string, bigint> {
  if (!Number.isFinite(value)) return new Map([[String(value), 1n]]);
  const limbs = new Map<string, bigint>();
  const sign = value < 0 ? "n" : "p";
  let rest = toFixedPoint(Math.abs(value));
  for (let index = LOWEST_LIMB; rest > 0n; index++) {
    const limb = rest & LIMB_MASK;
    if (limb > 0n) limbs.set(`${sign}${index}`, limb);
    rest >>= BigInt(LIMB_BITS);
  }
  return limbs;
}

export function fromLimbs(limbs: ReadonlyMap<string, bigint> = new Map()): number {
  let fixed = 0n;
  let notFinite = 0;
  for (const [key, count] of limbs) {
    if (NOT_FINITE.includes(key)) {
      if (count > 0n) notFinite += Number(key);
      continue;
    }
    const index = Number(FINITE_LIMB.exec(key)?.[1]);
    if (!(index >= LOWEST_LIMB && index <= MAX_LIMB_INDEX)) throw unknownPart(key);
    const amount = count << BigInt((index - LOWEST_LIMB) * LIMB_BITS);
    fixed += key.startsWith("n") ? -amount : amount;
  }
  return notFinite === 0 ? fromFixedPoint(fixed) : notFinite;
}
