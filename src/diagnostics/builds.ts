// A project may load both the CommonJS and the ES module build of one release. They share their
// state and recognize each other's errors. Two different releases cannot, so they are refused.

import { getOrCreate } from "./collections/keys.js";
import { VERSION } from "./version.generated.js";

const OWN = Symbol.for(`beam-metrics.${VERSION}`);

/** Every release reads this key when it loads, so the first makes it throw for the others. */
const CLAIM = Symbol.for("beam-metrics.recording.v1");

function refuseSecondRelease(): never {
  throw new Error(
    `Release ${VERSION} of beam-metrics and a different release are loaded in one process, so they would lose each other's updates. Run "npm dedupe". If both remain, "npm ls beam-metrics" shows which package to upgrade.`,
  );
}

function claimThread(): Map<string, unknown> {
  if (CLAIM in globalThis) refuseSecondRelease();
  Object.defineProperty(globalThis, CLAIM, { get: refuseSecondRelease });
  return new Map();
}

/** The one value with this name in the thread, which `create` makes for whichever build asks first. */
export function shared<T>(name: string, create: () => T): T {
  const holder: typeof globalThis & { [OWN]?: Map<string, unknown> } = globalThis;
  // Both builds come from one source, so a name always has the same type.
  return getOrCreate((holder[OWN] ??= claimThread()), name, create) as T;
}

/** Makes `instanceof` recognize an error class across builds. A subclass is still checked by its prototype. */
export function brandError(errorClass: { prototype: Error }, name: string): void {
  const brand = Symbol.for(`beam-metrics.${name}`);
  Object.defineProperty(errorClass.prototype, brand, { value: true });
  Object.defineProperty(errorClass, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      if (this !== errorClass) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === "object" && value !== null && brand in value;
    },
  });
}
