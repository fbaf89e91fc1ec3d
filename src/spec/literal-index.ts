// Finds the patterns that a text may fit, at a cost that does not grow with their number.
import { getOrCreate } from "../diagnostics/collections/keys.js";

/** A trie of literal text, with the items that are filed under the text that ends here. */
interface Node<Item> {
  readonly next: Map<number, Node<Item>>;
  readonly items: Item[];
}

const newNode = <Item>(): Node<Item> => ({ next: new Map(), items: [] });

/** Each position of a text is looked up to this depth. */
const MAX_KEY_LENGTH = 64;

/** Whatever fits the pattern contains one of these: a literal, or one of a label's values. */
export type Clue = readonly string[];

/** Each item is filed under the one of its clues that the fewest others have. */
export class LiteralIndex<Item> {
  private readonly root = newNode<Item>();

  constructor(items: readonly Item[], cluesOf: (item: Item) => readonly Clue[]) {
    const clues = items.map((item) =>
      cluesOf(item)
        .filter((clue) => !clue.includes(""))
        .map((clue) => clue.map((text) => text.slice(-MAX_KEY_LENGTH))),
    );
    const uses = new Map<string, number>();
    for (const own of clues)
      for (const text of new Set(own.flat())) uses.set(text, (uses.get(text) ?? 0) + 1);
    const cost = (clue: Clue): number => clue.reduce((sum, text) => sum + uses.get(text)!, 0);
    items.forEach((item, index) => {
      const [keys = [""]] = clues[index]!.sort(
        (a, b) => cost(a) - cost(b) || b.join("").length - a.join("").length,
      );
      for (const key of keys) {
        let node = this.root;
        for (let at = 0; at < key.length; at++)
          node = getOrCreate(node.next, key.charCodeAt(at), newNode<Item>);
        node.items.push(item);
      }
    });
  }

  /** The items whose clue is in one of the texts. One whose clue has several texts may repeat. */
  candidates(texts: readonly string[]): Item[] {
    const found = new Set([this.root]);
    for (const text of texts) {
      for (let start = 0; start < text.length; start++) {
        let node: Node<Item> | undefined = this.root;
        for (let at = start; node && at < text.length; at++) {
          node = node.next.get(text.charCodeAt(at));
          if (node?.items.length) found.add(node);
        }
      }
    }
    return [...found].flatMap((node) => node.items);
  }
}
