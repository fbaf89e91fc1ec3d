import { setOwn } from "../../diagnostics/collections/keys.js";
import type { Header } from "../../monitoring-info/check-header.js";
import type { LabelValues } from "../../spec/metric-spec.js";

const FIRST_CAPACITY = 64;

/** The URN, the type and 15 labels. */
const CACHED_POSITIONS = 32;

/** Mixes two integers so that every bit of each affects the result. */
function mix(first: number, second: number): number {
  let hash = Math.imul(first, 0x9e3779b1);
  hash = Math.imul((hash ^ (hash >>> 15)) + second, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** Compares own labels. Nothing that `stored` inherits is a string, so it cannot match. */
function sameLabels(stored: LabelValues, given: LabelValues): boolean {
  let unmatched = 0;
  for (const key in stored) if (Object.prototype.hasOwnProperty.call(stored, key)) unmatched++;
  for (const key in given) {
    if (!Object.prototype.hasOwnProperty.call(given, key)) continue;
    if (stored[key] !== given[key]) return false;
    unmatched--;
  }
  return unmatched === 0;
}

/**
 * A hash table of entries by URN, type and labels, in whatever order the labels come. It stores no
 * key: the hash is computed from the ids of interned strings, and a match is verified in full.
 */
export class HeaderTable<Entry extends Header> {
  /** In order of insertion. */
  readonly entries: Entry[] = [];
  private readonly ids = new Map<string, number>();
  private readonly strings: string[] = [];
  /** The last string at each position of a header. Most repeat, and comparing beats a lookup. */
  private readonly lastStrings = new Array<string>(CACHED_POSITIONS).fill("");
  private readonly lastIds = new Int32Array(CACHED_POSITIONS);
  /** Open addressing. A slot is a hash, then an entry's index plus one, or zero if it is free. */
  private slots = new Int32Array(2 * FIRST_CAPACITY);
  /** Random, so that no input collides in every process. */
  private readonly seed = (Math.random() * 2 ** 30) | 0;

  constructor() {
    this.intern("");
  }

  /** The header may be unchecked, if its labels are an object: only strings can match. */
  get(header: Header): Entry | undefined {
    const { urn, type, labels } = header;
    const hash = this.hash(urn, type, labels);
    if (hash === undefined) return undefined;
    const { slots } = this;
    const mask = slots.length - 2;
    for (let at = (hash << 1) & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (slots[at] !== hash) continue;
      const entry = this.entries[slots[at + 1]! - 1]!;
      if (entry.urn === urn && entry.type === type && sameLabels(entry.labels, labels))
        return entry;
    }
    return undefined;
  }

  /** Adds the entry that `create` makes from a copy of the header, whose strings are shared. */
  add(header: Header, create: (copy: Header) => Entry): Entry {
    const [urn, type] = [this.intern(header.urn), this.intern(header.type)];
    const labels: Record<string, string> = {};
    for (const key of Object.keys(header.labels))
      setOwn(labels, this.intern(key), this.intern(header.labels[key]!));
    const entry = create({ urn, type, labels });
    this.entries.push(entry);
    if (this.entries.length * 4 > this.slots.length) this.grow();
    this.place(this.hash(urn, type, labels)!, this.entries.length);
    return entry;
  }

  /** Returns a function that removes the next entry and its new strings, once it is the last one. */
  undoOfNext(): () => void {
    const stringCount = this.strings.length;
    return () => {
      const { urn, type, labels } = this.entries.at(-1)!;
      const { slots } = this;
      const mask = slots.length - 2;
      const removed = this.entries.length;
      // The entries behind a freed slot could no longer be found, so they are placed again.
      for (
        let at = (this.hash(urn, type, labels)! << 1) & mask;
        slots[at + 1];
        at = (at + 2) & mask
      ) {
        const entryNumber = slots[at + 1]!;
        slots[at + 1] = 0;
        if (entryNumber !== removed) this.place(slots[at]!, entryNumber);
      }
      this.entries.pop();
      for (const text of this.strings.splice(stringCount)) this.ids.delete(text);
      this.lastStrings.fill("");
      this.lastIds.fill(0);
    };
  }

  /** `undefined` if one of the strings is in no entry. */
  private hash(urn: string, type: string, labels: LabelValues): number | undefined {
    const urnId = this.idOf(urn, 0);
    const typeId = this.idOf(type, 1);
    if (urnId < 0 || typeId < 0) return undefined;
    let hash = mix(~urnId ^ this.seed, typeId);
    let position = 2;
    for (const key in labels) {
      // V8 removes this form of the check from a for-in loop, but not `Object.hasOwn`.
      if (!Object.prototype.hasOwnProperty.call(labels, key)) continue;
      const keyId = this.idOf(key, position++);
      const valueId = this.idOf(labels[key]!, position++);
      if (keyId < 0 || valueId < 0) return undefined;
      hash = (hash + mix(keyId ^ this.seed, valueId)) | 0;
    }
    return hash;
  }

  /** -1 for a string that was never interned. */
  private idOf(text: string, position: number): number {
    const at = position % CACHED_POSITIONS;
    if (this.lastStrings[at] === text) return this.lastIds[at]!;
    const id = this.ids.get(text);
    if (id === undefined) return -1;
    this.lastStrings[at] = text;
    this.lastIds[at] = id;
    return id;
  }

  private intern(text: string): string {
    const id = this.ids.get(text);
    if (id !== undefined) return this.strings[id]!;
    this.ids.set(text, this.strings.length);
    this.strings.push(text);
    return text;
  }

  private place(hash: number, entryNumber: number): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let at = (hash << 1) & mask;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = hash;
    slots[at + 1] = entryNumber;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1]) this.place(old[at]!, old[at + 1]!);
  }
}
