import { detached } from "../../diagnostics/collections/keys.js";
import { limits } from "../../diagnostics/limits.js";
import { BYTES_PER_ENTRY, warnWhenFull } from "./cap.js";
import { checkString, wrongValue } from "../checks.js";
import { flattenSize, summarizeList } from "./lists.js";
import type { Cell, CellContext, MetricType } from "../metric-type.js";
import { asItself } from "./parts.js";
import { payloadTooLarge } from "../payload.js";

class StringSetCell implements Cell<string[]> {
  private readonly members = new Set<string>();
  private length = 0;
  private readonly drop: () => void;

  constructor(context: CellContext) {
    this.drop = warnWhenFull(context, "strings", "stringSetLength");
  }

  record(input: unknown): void {
    this.add(checkString(input, "the member"));
  }

  merge(members: string[]): void {
    for (const member of members) this.add(member);
  }

  value(): string[] {
    return [...this.members].sort();
  }

  heapBytes(): number {
    return 2 * this.length + BYTES_PER_ENTRY * this.members.size;
  }

  /** As in Beam, the string that crosses the cap is kept, and later ones are not. */
  private add(member: string): void {
    if (this.members.has(member)) return;
    if (this.length <= limits.stringSetLength) {
      this.members.add(detached(member));
      this.length += member.length;
    } else {
      this.drop();
    }
  }
}

function isIterableObject(input: unknown): input is Iterable<unknown> {
  return typeof input === "object" && input !== null && Symbol.iterator in input;
}

function sortedSet(members: string[]): string[] {
  return [...new Set(members)].sort();
}

export const stringSet: MetricType<string[]> = {
  urn: "beam:metrics:set_string:v1",
  handle: "collection",
  example: [],
  familiarName: "string_set",
  check(input) {
    if (!isIterableObject(input)) throw wrongValue("the value", "an iterable of strings", input);
    const members: string[] = [];
    for (const member of input) {
      // Each member takes a byte or more, so this also ends an iterable that has no end.
      if (members.length > limits.payloadBytes) throw payloadTooLarge(members.length);
      members.push(checkString(member, `value[${members.length}]`));
    }
    return sortedSet(members);
  },
  encode: (members, out) => out.iterable(members, (member) => out.string(member)),
  decode: (input) => sortedSet(input.iterable(() => input.string())),
  createCell: (context) => new StringSetCell(context),
  portable: asItself("beam:metrics:set_string:v1"),
  flatten: (members) => flattenSize(members.length),
  // Beam's SDKs and runners stop adding at this length, and say nothing of it.
  isFull: (members) =>
    members.reduce((sum, { length }) => sum + length, 0) >= limits.stringSetLength,
  summarize: summarizeList,
};
