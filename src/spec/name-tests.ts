// The ways in which a name can resemble a templated metric, indexed so that many can be tried at once.
import { getOrCreate } from "../diagnostics/collections/keys.js";
import { fitsGlob, globOf } from "./glob.js";
import { LiteralIndex, type Clue } from "./literal-index.js";
import type { MetricSpec } from "./metric-spec.js";
import { isTemplated, patternsOf, readingsOf } from "./name-template.js";
import { literalsOf } from "./template-index.js";

export type Name = readonly [namespace: string, name: string];

export interface NameTest {
  /** Equal for tests that accept the same names, which are then tried once. */
  readonly id: string;
  /** The first spec that has this test. */
  readonly spec: MetricSpec;
  readonly clues: readonly Clue[];
  fits(name: Name): boolean;
}

/** Gives a spec's test of one kind, if it has the template for that. */
export type TestOf = (spec: MetricSpec) => NameTest | undefined;

/** Both templates fit, if any text may stand for each placeholder. */
export const nearMissTest: TestOf = (spec) => {
  if (!isTemplated(spec)) return undefined;
  const globs = patternsOf(spec).map(globOf);
  const fits = (name: Name): boolean => globs.every((glob, at) => fitsGlob(glob, name[at]!));
  return { id: JSON.stringify(globs), spec, clues: literalsOf(spec), fits };
};

function partTest(spec: MetricSpec, at: 0 | 1): NameTest {
  const pattern = patternsOf(spec)[at];
  const clues = pattern.map((part) => (typeof part === "string" ? [part] : (part.values ?? [""])));
  const shape = pattern.map((part) => (typeof part === "string" ? part : (part.values ?? null)));
  const fits = (name: Name): boolean => readingsOf(pattern, name[at]).length > 0;
  return { id: JSON.stringify(shape), spec, clues, fits };
}

/** The namespace template reads the namespace, whatever the name. */
export const namespaceTest: TestOf = (spec) =>
  spec.namespaceTemplate === undefined ? undefined : partTest(spec, 0);

/** The name template reads the name, whatever the namespace. */
export const nameTest: TestOf = (spec) =>
  spec.nameTemplate === undefined ? undefined : partTest(spec, 1);

/** The tests of one kind that a set of specs has. */
export class NameTests {
  private readonly byId = new Map<string, NameTest>();
  private readonly index: LiteralIndex<NameTest>;

  constructor(specs: readonly MetricSpec[], testOf: TestOf) {
    for (const test of specs.flatMap((spec) => testOf(spec) ?? []))
      getOrCreate(this.byId, test.id, () => test);
    this.index = new LiteralIndex([...this.byId.values()], ({ clues }) => clues);
  }

  has({ id }: NameTest): boolean {
    return this.byId.has(id);
  }

  /** The tests that the name may pass. It passes no other. */
  candidates(name: Name): NameTest[] {
    return this.byId.size === 0 ? [] : this.index.candidates(name);
  }

  find(name: Name): NameTest | undefined {
    return this.candidates(name).find((test) => test.fits(name));
  }
}
