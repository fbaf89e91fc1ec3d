import { percentDecode, percentEncode } from "../../wire/percent-encoding.js";
import { DataError } from "../../diagnostics/data-error.js";
import { limits } from "../../diagnostics/limits.js";
import { plural, quote } from "../../diagnostics/wording.js";
import { checkArray, checkRecord, checkSize, checkString, wrongValue } from "../checks.js";
import { flattenSize } from "../types/lists.js";
import type { Cell, MetricType, PortableForm, ViewNode } from "../metric-type.js";
import { mainPart } from "../types/parts.js";
import { stringSet } from "../types/string-set.js";
import { TrieNode, type TriePath } from "./node.js";
import { buildTrie, checkDepth, readTrie, writeTrie } from "./wire.js";

/** A set of paths that rolls up into common prefixes when it outgrows its bound. */
export interface TrieValue {
  bound: number;
  paths: TriePath[];
}

export interface TrieInput {
  readonly bound?: number;
  readonly paths: readonly { readonly segments: readonly string[]; readonly truncated?: boolean }[];
}

function checkSegments(input: unknown, what: string): string[] {
  const segments = checkArray(input, what, checkString);
  checkDepth(segments.length);
  return segments;
}

function checkPath(input: unknown, what: string): TriePath {
  const { segments, truncated = false } = checkRecord(input, what, "{ segments, truncated }");
  if (typeof truncated !== "boolean") throw wrongValue(`${what}.truncated`, "a boolean", truncated);
  return { segments: checkSegments(segments, `${what}.segments`), truncated };
}

/** How many paths a merge keeps. Trimming only at the end makes the result independent of order. */
function mergeCapacity(bound: number): number {
  return Math.max(10 * bound, 1_000);
}

function trimmed(paths: readonly TriePath[], bound: number): TrieValue {
  const root = buildTrie(paths);
  root.trimTo(bound);
  return { bound, paths: root.paths() };
}

class TrieCell implements Cell<TrieValue> {
  private readonly root = new TrieNode();
  /** Whether a trie with paths has been seen. Until then the bound is only a placeholder. */
  private filled = false;
  private bound: number;

  constructor(private readonly stated: number | undefined) {
    this.bound = stated ?? limits.triePaths;
  }

  record(input: unknown): void {
    this.root.add(checkSegments(input, "path"), false);
    this.root.trimTo(this.bound);
  }

  /** The smaller bound holds, but an empty trie changes nothing, as in Beam. */
  merge({ bound, paths }: TrieValue): void {
    if (this.filled && paths.length === 0) return;
    this.bound = Math.min(bound, this.filled ? this.bound : (this.stated ?? bound));
    this.filled = paths.length > 0;
    for (const { segments, truncated } of paths) this.root.add(segments, truncated);
    this.root.trimTo(mergeCapacity(this.bound));
  }

  heapBytes(): number {
    return this.root.heapBytes();
  }

  value(): TrieValue {
    const { bound, root } = this;
    return root.size > bound ? trimmed(root.paths(), bound) : { bound, paths: root.paths() };
  }

  unreduced(): TrieValue[] {
    return [{ bound: this.bound, paths: this.root.paths() }];
  }
}

function drawChildren(node: TrieNode, indent: string, lines: string[]): string[] {
  node.sortedChildren().forEach(([segment, child], index) => {
    const last = index === node.children.size - 1;
    lines.push(`${indent}${last ? "└─" : "├─"} ${segment}${child.truncated ? " …" : ""}`);
    drawChildren(child, indent + (last ? "   " : "│  "), lines);
  });
  return lines;
}

function viewChildren(node: TrieNode): ViewNode[] {
  return node.sortedChildren().map(([label, child]) => ({
    label,
    truncated: child.truncated,
    children: viewChildren(child),
  }));
}

/** `/a/b`, with a `*` at the end if the path is truncated. */
function formatPath({ segments, truncated }: TriePath): string {
  const text = segments.map((segment) => `/${percentEncode(segment, /[%/*]/g)}`).join("");
  return truncated ? `${text}*` : text;
}

function parsePath(text: string): TriePath {
  const truncated = text.endsWith("*");
  const [before, ...segments] = (truncated ? text.slice(0, -1) : text).split("/");
  if (before !== "") throw new DataError(`its member ${quote(text)} is not a path`);
  checkDepth(segments.length);
  return { segments: segments.map(percentDecode), truncated };
}

const setOfPaths: PortableForm<TrieValue, string[]> = {
  mainType: stringSet.urn,
  split: (trie) => ({ main: trie.paths.map(formatPath) }),
  restore(parts, context) {
    const members = mainPart(parts);
    if (members.reduce((length, member) => length + member.length, 0) > limits.stringSetLength) {
      context.warn(
        "capped",
        "its paths filled the string set that carries them, so the runner may have dropped some",
      );
    }
    return trimmed(members.map(parsePath), context.parameters.bound ?? limits.triePaths);
  },
};

export const boundedTrie: MetricType<TrieValue> = {
  urn: "beam:metrics:bounded_trie:v1",
  handle: "collection",
  example: { paths: [] },
  parameter: {
    key: "bound",
    check: (input) => checkSize(input, "bound"),
    fallback: () => limits.triePaths,
  },
  check(input, parameters) {
    const fields = checkRecord(input, "the value", "{ bound, paths }");
    const bound = checkSize(fields.bound ?? parameters.bound ?? limits.triePaths, "bound");
    return trimmed(checkArray(fields.paths, "paths", checkPath), bound);
  },
  encode: ({ bound, paths }, out) => out.raw(writeTrie(bound, paths)),
  decode(input) {
    const { bound, paths } = readTrie(input);
    return { bound: checkSize(bound || limits.triePaths, "bound"), paths };
  },
  createCell: ({ parameters }) => new TrieCell(parameters.bound),
  portable: setOfPaths,
  flatten: ({ paths }) => flattenSize(paths.length),
  isFull: ({ paths }) => paths.some(({ truncated }) => truncated),
  summarize({ paths }) {
    const truncated = paths.filter((path) => path.truncated).length;
    return plural(paths.length, "path") + (truncated > 0 ? `, ${truncated} truncated` : "");
  },
  draw: ({ paths }) => drawChildren(buildTrie(paths), "", []),
  view: ({ paths }) => ({ kind: "tree", nodes: viewChildren(buildTrie(paths)) }),
};
