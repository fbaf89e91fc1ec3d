// How an edit of the specs affects programs that use the generated code.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { fitsOneModule, generatedNames, type GeneratedName } from "./generated-names.js";

/** A name that no longer works as it did. */
export interface LostName {
  old: GeneratedName;
  /** What has that identifier now, if anything. */
  now: GeneratedName | undefined;
  /** Whether a program that uses it still compiles, and then records something else. */
  silent: boolean;
}

/** Whether a use of `old` compiles against `now`, whatever it then means. */
function compiles(old: GeneratedName, now: GeneratedName): boolean {
  const [before = [], after = []] = [old.parameters, now.parameters];
  if (old.kind !== now.kind) return false;
  if (!old.byKeyword) {
    return (
      before.length === after.length &&
      before.every(
        ({ type, optional }, at) => type === after[at]!.type && optional === after[at]!.optional,
      )
    );
  }
  const wasRequired = (name: string): boolean =>
    before.some((was) => was.name === name && !was.optional);
  return (
    before.every((was) => after.some(({ name, type }) => name === was.name && type === was.type)) &&
    after.every(({ name, optional }) => optional || wasRequired(name))
  );
}

/** Given that it compiles, whether each argument still goes to the same label of the same metric. */
function meansTheSame(old: GeneratedName, now: GeneratedName): boolean {
  const [before = [], after = []] = [old.parameters, now.parameters];
  const receiverOf = (name: string, at: number): string | undefined =>
    (old.byKeyword ? after.find((parameter) => parameter.name === name) : after[at])?.key;
  return (
    old.meaning === now.meaning && before.every(({ name, key }, at) => receiverOf(name, at) === key)
  );
}

/** `renames` gives the present `specKey` of each metric that had another. */
export function lostNames(
  before: SpecRegistry,
  after: SpecRegistry,
  renames: ReadonlyMap<string, string>,
): LostName[] {
  const oneModule = fitsOneModule(before) && fitsOneModule(after);
  const byId = new Map<string, GeneratedName[]>();
  for (const name of generatedNames(after, oneModule))
    getOrCreate(byId, name.id, () => []).push(name);
  return generatedNames(before, oneModule).flatMap((old) => {
    const candidates = byId.get(old.id) ?? [];
    const target = candidates.find((now) => compiles(old, now));
    const meaning =
      old.kind === "function" ? (renames.get(old.meaning) ?? old.meaning) : old.meaning;
    if (target && meansTheSame({ ...old, meaning }, target)) return [];
    return { old, now: target ?? candidates.at(-1), silent: target !== undefined };
  });
}
