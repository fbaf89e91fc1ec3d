import { listOf, quote } from "./wording.js";

/** Past this length nothing is a typing mistake, and comparing would cost quadratic time. */
const MAX_WORD_LENGTH = 200;

/** The candidate fewest edits away, if any is within `maxEdits`. Case is ignored. */
export function nearest(
  word: string,
  candidates: Iterable<string>,
  maxEdits: number = Math.max(1, Math.floor(word.length / 3)),
): string | undefined {
  if (word.length > MAX_WORD_LENGTH) return undefined;
  const lower = word.toLowerCase();
  let best: string | undefined;
  let allowed = Math.min(maxEdits, MAX_WORD_LENGTH);
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) > allowed) continue;
    const edits = editDistance(lower, candidate.toLowerCase(), allowed);
    if (edits > allowed) continue;
    best = candidate;
    allowed = edits - 1;
  }
  return best;
}

/** The candidate of which a short key, such as a label's, is probably a misspelling. */
export function misspelled(key: string, candidates: Iterable<string>): string | undefined {
  return nearest(key, candidates, key.length < 8 ? 1 : 2);
}

/** Whether two texts differ only in case and punctuation, or by a slip of the keyboard in a word. Digits always count. */
export function isMistyped(a: string, b: string): boolean {
  const [first = "", second = ""] = [a, b].map((text) =>
    text.toLowerCase().replace(/[\s\p{P}]/gu, ""),
  );
  if (first.replace(/\D/g, "") !== second.replace(/\D/g, "")) return false;
  // Shorter words differ by one letter without being misspelled, as `eu` and `au` do.
  return (
    first === second ||
    (Math.max(first.length, second.length) >= 4 && misspelled(first, [second]) !== undefined)
  );
}

/** A sentence that suggests another candidate, with a space before it, or nothing. */
export function didYouMean(text: string, candidates: Iterable<string>, maxEdits?: number): string {
  const near = nearest(text, candidates, maxEdits);
  return near === undefined || near === text ? "" : ` Did you mean ${quote(near)}?`;
}

/** A sentence that suggests the nearest choice, or else lists up to `most` of them. */
export function suggest(word: string, choices: readonly string[], most: number = Infinity): string {
  const near = nearest(word, choices);
  return near === undefined
    ? `Use one of: ${listOf(choices, most)}.`
    : `Did you mean ${quote(near)}?`;
}

/** Three rows of the table of distances. They are reused, since a closed set has many candidates. */
const ROWS = [0, 1, 2].map(() => new Uint16Array(2 * MAX_WORD_LENGTH + 1));

/** Insertions, deletions, changes and swaps of neighbours. Gives up once past `most`. */
function editDistance(a: string, b: string, most: number): number {
  let [older, above, row] = [ROWS[0]!, ROWS[1]!, ROWS[2]!];
  if (b.length >= row.length) return Infinity;
  for (let j = 0; j <= b.length; j++) above[j] = j;
  for (let i = 1; i <= a.length; i++) {
    let least = (row[0] = i);
    for (let j = 1; j <= b.length; j++) {
      const change = above[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        above[j]! + 1,
        row[j - 1]! + 1,
        change,
        swapped ? older[j - 2]! + 1 : change,
      );
      least = Math.min(least, row[j]!);
    }
    if (least > most) return Infinity;
    [older, above, row] = [above, row, older];
  }
  return above[b.length]!;
}
