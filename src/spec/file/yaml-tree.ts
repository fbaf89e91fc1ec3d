// YAML as a small tree of text, lists and maps with positions. Aliases and `<<` are resolved here.
import * as yaml from "yaml";
import type { Finding, Place } from "../../diagnostics/finding.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { quote } from "../../diagnostics/wording.js";
import { ParseAborted, YamlSyntax } from "./yaml-syntax.js";

/** Every scalar stays the text that was typed, so `no` and `1.10` are not changed. */
export interface TextNode {
  kind: "text";
  place: Place;
  text: string;
  /** Whether it stood without quotes. */
  plain: boolean;
  /** The column of its first character, if the file has the text on one line and with no escapes. */
  firstColumn?: number;
}

export interface Entry {
  key: TextNode;
  value: TreeNode;
}

export type TreeNode =
  | TextNode
  | { kind: "list"; place: Place; items: TreeNode[] }
  | { kind: "map"; place: Place; entries: Entry[] };

/** Parses one document. Without a root, the findings say why. */
export function parseYamlTree(
  text: string,
  file: string,
): { root?: TreeNode; findings: Finding[] } {
  const syntax = new YamlSyntax(text, file);
  try {
    const contents = syntax.parse();
    const root =
      syntax.findings.length > 0 ? undefined : new TreeBuilder(syntax).build(contents, 0);
    return { root, findings: syntax.findings };
  } catch (error) {
    if (error instanceof ParseAborted) return { findings: syntax.findings };
    throw error;
  }
}

/** Each use of a long scalar costs time and output, so it counts as several nodes. */
const CHARACTERS_PER_NODE = 100;

class TreeBuilder {
  private readonly anchors = new Map<string, { node: TreeNode; size: number }>();
  /** Nodes so far, with each alias counted at the size that it expands to. */
  private size = 0;
  private aliased = 0;

  constructor(private readonly syntax: YamlSyntax) {}

  build(source: yaml.ParsedNode | null, fallbackOffset: number): TreeNode {
    const offset = source?.range[0] ?? fallbackOffset;
    if (yaml.isAlias(source)) return this.expand(source.source, offset);
    const sizeBefore = this.size++;
    const place = this.syntax.place(offset);
    let node: TreeNode;
    if (yaml.isMap(source)) {
      node = { kind: "map", place, entries: this.entries(source.items, offset) };
    } else if (yaml.isSeq(source)) {
      node = { kind: "list", place, items: source.items.map((item) => this.build(item, offset)) };
    } else {
      const plain = !source || source.type === "PLAIN";
      node = { kind: "text", place, text: source?.source ?? "", plain };
      const extra = source ? source.range[1] - offset - node.text.length : NaN;
      const isOneLine = this.syntax.place(offset + node.text.length).line === place.line;
      if (isOneLine && extra === (plain ? 0 : 2)) node.firstColumn = place.column! + extra / 2;
      this.size += Math.floor(node.text.length / CHARACTERS_PER_NODE);
    }
    if (source?.anchor) this.anchors.set(source.anchor, { node, size: this.size - sizeBefore });
    return node;
  }

  private entries(pairs: yaml.YAMLMap.Parsed["items"], offset: number): Entry[] {
    const entries: Entry[] = [];
    const merged: TreeNode[] = [];
    for (const pair of pairs) {
      const keyOffset = pair.key?.range[0] ?? offset;
      const key = this.build(pair.key, offset);
      const value = this.build(pair.value, keyOffset);
      if (key.kind !== "text")
        this.syntax.abort("bad-syntax", keyOffset, "A key must be plain text.");
      const sources = value.kind === "list" ? value.items : [value];
      if (key.plain && key.text === "<<" && sources.every(({ kind }) => kind === "map")) {
        for (const source of sources) merged.push(source);
      } else {
        entries.push({ key, value });
      }
    }
    const taken = new Set(entries.map(({ key }) => key.text));
    for (const entry of merged.flatMap((node) => (node.kind === "map" ? node.entries : []))) {
      if (!taken.has(entry.key.text)) entries.push(entry);
      taken.add(entry.key.text);
    }
    return entries;
  }

  private expand(name: string, offset: number): TreeNode {
    const anchor = this.anchors.get(name);
    if (!anchor) {
      const message = `No anchor ${quote(name)} ends above this alias. Define it first, or put quotes round text that starts with "*".`;
      this.syntax.abort("bad-syntax", offset, message);
    }
    this.size += anchor.size;
    if ((this.aliased += anchor.size) > limits.specAliasNodes) {
      const message = `The aliases expand to more nodes than ${describeLimit("specAliasNodes")}.`;
      this.syntax.abort("limit-exceeded", offset, message);
    }
    return anchor.node;
  }
}
