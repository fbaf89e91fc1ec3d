// Patterns whose only wildcard stands for any text, even none.
import type { Pattern } from "./name-template.js";

/** The literal text between the wildcards. */
export type Glob = readonly string[];

/** A template in which any text may stand for each placeholder. */
export function globOf(pattern: Pattern): Glob {
  const pieces = [""];
  for (const part of pattern) pieces.push(typeof part === "string" ? pieces.pop()! + part : "");
  return pieces;
}

/** The earliest place for each piece is always the best, so this never backtracks. */
export function fitsGlob(glob: Glob, text: string): boolean {
  const [first, last] = [glob[0]!, glob.at(-1)!];
  if (glob.length === 1) return text === first;
  if (!text.startsWith(first) || !text.endsWith(last)) return false;
  let position = first.length;
  for (const piece of glob.slice(1, -1)) {
    const found = text.indexOf(piece, position);
    if (found < 0) return false;
    position = found + piece.length;
  }
  return position <= text.length - last.length;
}
