// A trie's paths to and from the BoundedTrie message.
import type { ByteReader } from "../../wire/byte-reader.js";
import { DELIMITED, nested, readFields, tag, VARINT } from "../../wire/proto-fields.js";
import { DataError } from "../../diagnostics/data-error.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { BoundedTrie, type BoundedTrieNode } from "../../wire/proto/metrics.generated.js";
import { TrieNode, type TriePath } from "./node.js";

export function checkDepth(depth: number): void {
  if (depth > limits.nesting) {
    throw new DataError(`its depth of ${depth} or more is over ${describeLimit("nesting")}`);
  }
}

export function buildTrie(paths: readonly TriePath[]): TrieNode {
  const root = new TrieNode();
  for (const { segments, truncated } of paths) root.add(segments, truncated);
  return root;
}

export function writeTrie(bound: number, paths: readonly TriePath[]): Uint8Array {
  const singleton = paths.length === 1 && !paths[0]!.truncated ? paths[0]!.segments : [];
  const root = paths.length > 0 && singleton.length === 0 ? toMessage(buildTrie(paths)) : undefined;
  return BoundedTrie.encode({ bound, root, singleton }).finish();
}

function toMessage(node: TrieNode): BoundedTrieNode {
  const children = node.sortedChildren().map(([key, child]) => [key, toMessage(child)] as const);
  return { truncated: node.truncated, children: Object.fromEntries(children) };
}

/** The bound is 0 when the message leaves it out. */
export function readTrie(input: ByteReader): { bound: number; paths: TriePath[] } {
  let bound = 0;
  let root = new TrieNode();
  const singleton: string[] = [];
  readFields(input, {
    [tag(1, VARINT)]: () => (bound = Number(input.varint())),
    [tag(2, DELIMITED)]: () => (root = readNode(nested(input), 0)),
    [tag(3, DELIMITED)]: () => checkDepth(singleton.push(input.string())),
  });
  root.add(singleton, false);
  // Each path repeats its prefix, so a small payload could expand to gigabytes.
  if (listedLength(root, 0) > limits.payloadBytes) {
    throw new DataError(`its paths, written out, are longer than ${describeLimit("payloadBytes")}`);
  }
  return { bound, paths: root.paths() };
}

function listedLength(node: TrieNode, prefixLength: number): number {
  let length = node.children.size === 0 ? prefixLength : 0;
  for (const [segment, child] of node.children)
    length += listedLength(child, prefixLength + segment.length + 1);
  return length;
}

/** Sizes are left unset: the nodes serve only to list the paths. */
function readNode(input: ByteReader, depth: number): TrieNode {
  checkDepth(depth);
  const node = new TrieNode();
  readFields(input, {
    [tag(1, VARINT)]: () => (node.truncated = Number(input.varint()) !== 0),
    [tag(2, DELIMITED)]() {
      const entry = nested(input);
      let segment = "";
      let child: TrieNode | undefined;
      checkDepth(depth + 1);
      readFields(entry, {
        [tag(1, DELIMITED)]: () => (segment = entry.string()),
        [tag(2, DELIMITED)]: () => (child = readNode(nested(entry), depth + 1)),
      });
      node.children.set(segment, child ?? new TrieNode());
    },
  });
  if (node.truncated) node.children.clear();
  return node;
}
