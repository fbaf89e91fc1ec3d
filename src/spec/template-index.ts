// Finds the templates that a name fits.
import { getOrCreate } from "../diagnostics/collections/keys.js";
import { LiteralIndex, type Clue } from "./literal-index.js";
import type { MetricSpec } from "./metric-spec.js";
import {
  hasOtherNames,
  isTemplated,
  patternsOf,
  readingsOf,
  type Reading,
} from "./name-template.js";

export interface TemplateMatch {
  readonly spec: MetricSpec;
  readonly reading: Reading;
}

/** The literal text in a user metric's templates. */
export function literalsOf(spec: MetricSpec): Clue[] {
  return patternsOf(spec)
    .flat()
    .flatMap((part) => (typeof part === "string" ? [[part]] : []));
}

export class TemplateIndex {
  private readonly index: LiteralIndex<MetricSpec>;

  constructor(readonly specs: readonly MetricSpec[]) {
    this.index = new LiteralIndex(specs, literalsOf);
  }

  /** Every template that fits, with two of its readings if it has several. */
  match(namespace: string, name: string): TemplateMatch[] {
    const matches: TemplateMatch[] = [];
    for (const spec of this.index.candidates([namespace, name])) {
      const [ofNamespace, ofName] = patternsOf(spec);
      const heads = readingsOf(ofNamespace, namespace);
      const tails = heads.length > 0 ? readingsOf(ofName, name) : [];
      for (const head of heads)
        for (const tail of tails) matches.push({ spec, reading: [...head, ...tail] });
    }
    return matches;
  }
}

const indexes = new WeakMap<object, TemplateIndex | undefined>();

/** `undefined` if a registry has no templates. */
export function templatesOf(specs: { all(): MetricSpec[] }): TemplateIndex | undefined {
  if (!indexes.has(specs)) {
    const templated = specs.all().filter(isTemplated);
    indexes.set(specs, templated.length > 0 ? new TemplateIndex(templated) : undefined);
  }
  return indexes.get(specs);
}

const restoring = new WeakMap<object, boolean>();

/** Whether a registry has templates or previous names, so that a name may stand for another. */
export function restoresNames(specs: { all(): MetricSpec[] }): boolean {
  return getOrCreate(restoring, specs, () => specs.all().some(hasOtherNames));
}
