import { compareText, detached } from "../../diagnostics/collections/keys.js";

/** A path from the root to a leaf. A truncated one represents everything that was below it. */
export interface TriePath {
  segments: string[];
  truncated: boolean;
}

/** A node with its map of children. */
const BYTES_PER_NODE = 300;

type Child = [segment: string, node: TrieNode];

/** Beam breaks ties by map order. Breaking them by segment makes results deterministic. */
function isLarger(a: TrieNode, b: TrieNode): boolean {
  return a.size > b.size || (a.size === b.size && a.segment < b.segment);
}

/** A node of a bounded trie, independent of its encoding. */
export class TrieNode {
  /** Leaves at or below this node. A node without children is itself one leaf. */
  size = 1;
  truncated = false;
  readonly children = new Map<string, TrieNode>();
  /** The children that have had several leaves, as a binary heap with the largest first. */
  private branches: TrieNode[] | undefined;
  /** This node's index in its parent's `branches`, or -1. */
  private heapIndex = -1;

  constructor(readonly segment: string = "") {}

  /** Roughly how much memory this node and those below it take. */
  heapBytes(): number {
    let bytes = BYTES_PER_NODE + 2 * this.segment.length;
    for (const child of this.children.values()) bytes += child.heapBytes();
    return bytes;
  }

  /** Adds a path, and returns by how much the size changed. A prefix of another is absorbed. */
  add(segments: readonly string[], truncated: boolean, depth: number = 0): number {
    if (this.truncated) return 0;
    const segment = segments[depth];
    if (segment === undefined) return truncated ? this.truncate() : 0;
    let child = this.children.get(segment);
    const added = !child && this.children.size > 0 ? 1 : 0;
    if (!child) {
      child = new TrieNode(detached(segment));
      this.children.set(child.segment, child);
    }
    const change = child.add(segments, truncated, depth + 1);
    if (change !== 0) this.reorder(child);
    this.size += added + change;
    return added + change;
  }

  /** Truncates nodes, as Beam chooses them, until no more than `bound` leaves are left. */
  trimTo(bound: number): void {
    while (this.size > bound) this.trimOnce();
  }

  /** Every path, in order of its segments. An empty trie has none. */
  paths(prefix: string[] = [], found: TriePath[] = []): TriePath[] {
    if (this.children.size === 0 && (this.truncated || prefix.length > 0)) {
      found.push({ segments: [...prefix], truncated: this.truncated });
    }
    for (const [segment, child] of this.sortedChildren()) {
      prefix.push(segment);
      child.paths(prefix, found);
      prefix.pop();
    }
    return found;
  }

  sortedChildren(): Child[] {
    return [...this.children].sort(([a], [b]) => compareText(a, b));
  }

  private truncate(): number {
    const change = 1 - this.size;
    this.size = 1;
    this.truncated = true;
    this.children.clear();
    this.branches = undefined;
    return change;
  }

  /** Goes down into the largest child until all children are leaves, and truncates there. */
  private trimOnce(): number {
    const largest = this.branches?.[0];
    if (!largest || largest.size === 1) return this.truncate();
    const change = largest.trimOnce();
    this.size += change;
    this.reorder(largest);
    return change;
  }

  /** Moves a child whose size has changed to its place in the heap. */
  private reorder(child: TrieNode): void {
    const heap = (this.branches ??= []);
    if (child.heapIndex < 0) child.heapIndex = heap.push(child) - 1;
    for (;;) {
      const at = child.heapIndex;
      const [parent, left, right] = [
        at > 0 ? heap[(at - 1) >> 1] : undefined,
        heap[2 * at + 1],
        heap[2 * at + 2],
      ];
      const below = left && right && isLarger(right, left) ? right : left;
      let other: TrieNode;
      if (parent && isLarger(child, parent)) other = parent;
      else if (below && isLarger(below, child)) other = below;
      else return;
      heap[at] = other;
      heap[other.heapIndex] = child;
      child.heapIndex = other.heapIndex;
      other.heapIndex = at;
    }
  }
}
