// Finds the templates that a name fits, at a cost that does not grow with their number.
import { getOrCreate } from "../diagnostics/collections/keys.js";
import type { MetricSpec } from "./metric-spec.js";
import { isTemplated, patternsOf, readingsOf, type Reading } from "./name-template.js";

export interface TemplateMatch {
  readonly spec: MetricSpec;
  readonly reading: Reading;
}

/** A trie of literal text, with the specs that are filed under the text that ends here. */
interface Node {
  readonly next: Map<number, Node>;
  readonly specs: MetricSpec[];
}

const newNode = (): Node => ({ next: new Map(), specs: [] });

/** Each position of a name is looked up to this depth. */
const MAX_KEY_LENGTH = 64;

function literalsOf(spec: MetricSpec): string[] {
  const literals = patternsOf(spec)
    .flat()
    .filter((part) => typeof part === "string");
  return [...new Set(literals.map((text) => text.slice(-MAX_KEY_LENGTH)))];
}

/** Each template is filed under the one of its literals that the fewest others have. */
export class TemplateIndex {
  private readonly root = newNode();

  constructor(readonly specs: readonly MetricSpec[]) {
    const uses = new Map<string, number>();
    for (const text of specs.flatMap(literalsOf)) uses.set(text, (uses.get(text) ?? 0) + 1);
    for (const spec of specs) {
      const [key = ""] = literalsOf(spec).sort(
        (a, b) => uses.get(a)! - uses.get(b)! || b.length - a.length,
      );
      let node = this.root;
      for (let at = 0; at < key.length; at++)
        node = getOrCreate(node.next, key.charCodeAt(at), newNode);
      node.specs.push(spec);
    }
  }

  /** Every template that fits, with two of its readings if it has several. */
  match(namespace: string, name: string): TemplateMatch[] {
    const matches: TemplateMatch[] = [];
    for (const spec of this.candidates([namespace, name])) {
      const [ofNamespace, ofName] = patternsOf(spec);
      const heads = readingsOf(ofNamespace, namespace);
      const tails = heads.length > 0 ? readingsOf(ofName, name) : [];
      for (const head of heads)
        for (const tail of tails) matches.push({ spec, reading: [...head, ...tail] });
    }
    return matches;
  }

  private candidates(texts: readonly string[]): MetricSpec[] {
    const found = new Set([this.root]);
    for (const text of texts) {
      for (let start = 0; start < text.length; start++) {
        let node: Node | undefined = this.root;
        for (let at = start; node && at < text.length; at++) {
          node = node.next.get(text.charCodeAt(at));
          if (node?.specs.length) found.add(node);
        }
      }
    }
    return [...found].flatMap((node) => node.specs);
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
