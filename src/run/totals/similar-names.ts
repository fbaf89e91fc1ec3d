// Whether two names could be one thing that was renamed or mistyped.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { misspelled } from "../../diagnostics/nearest.js";
import { words } from "../../spec/identifiers.js";

/** Words that say only that things are counted, as in `rejected_rows` or `num_rejected`. */
const COUNTING_WORD =
  /^(n|num|number|of|count|counter|total|sum|(row|record|element|item|line|event|message)s?)$/;

/** Words that set some things apart from all of them, as in `failed_orders` beside `orders`. */
const FAILURE_WORD =
  /^(bad|dead|empty|late|lost|null|(corrupt|drop|dup|err|fail|invalid|malform|miss|reject|retr|skip|timeout).*)$/;

/** Shorter words differ by one letter without being misspelled, as `a` and `b` do. */
const MIN_TYPO_LENGTH = 4;

function wordsOf(name: string): string[] {
  return words(name).map((word) => word.toLowerCase());
}

function digitsOf(text: string): string {
  return text.replace(/\D/g, "");
}

function isTypo(a: string, b: string): boolean {
  if (a === b) return true;
  return (
    Math.max(a.length, b.length) >= MIN_TYPO_LENGTH &&
    misspelled(a, [b]) !== undefined &&
    digitsOf(a) === digitsOf(b)
  );
}

function areMistyped(first: readonly string[], second: readonly string[]): boolean {
  if (first.length !== second.length) return isTypo(first.join(""), second.join(""));
  return first.every((word, index) => isTypo(word, second[index]!));
}

/** Whether two texts differ only in case, in punctuation, or by a slip of the keyboard. */
export function isMistyped(a: string, b: string): boolean {
  return areMistyped(wordsOf(a), wordsOf(b));
}

/** Many texts, among which to find one for which `isMistyped` holds. */
export class Misspellings {
  private readonly byDigits = new Map<string, { text: string; words: string[] }[]>();

  constructor(texts: Iterable<string>) {
    for (const text of texts)
      getOrCreate(this.byDigits, digitsOf(text), () => []).push({ text, words: wordsOf(text) });
  }

  find(text: string): string | undefined {
    const words = wordsOf(text);
    return this.byDigits.get(digitsOf(text))?.find((one) => areMistyped(words, one.words))?.text;
  }
}

function isSameWord(a: string, b: string): boolean {
  const stem = (word: string): string => word.replace(/(?<=...)(ed|ing|ions?|ures?|e?s)$/, "");
  return isTypo(a, b) || stem(a) === stem(b);
}

/** Whether `longer` is `shorter` with more words, none of which makes it another thing. */
function extendsName(shorter: readonly string[], longer: readonly string[]): boolean {
  const isIn =
    (list: readonly string[]) =>
    (word: string): boolean =>
      list.some((other) => isSameWord(word, other));
  const isFailure = (word: string): boolean => FAILURE_WORD.test(word);
  const distinctive = shorter.filter((word) => !COUNTING_WORD.test(word));
  const added = longer.filter((word) => !isIn(shorter)(word) && !COUNTING_WORD.test(word));
  if (distinctive.length === 0) return added.length === 0 && shorter.some(isIn(longer));
  return distinctive.every(isIn(longer)) && (distinctive.some(isFailure) || !added.some(isFailure));
}

/** `rejected` is similar to `rejected_rows` and `rejceted`, but `rows` is not similar to `failed_rows`. */
export function isSimilarName(a: string, b: string): boolean {
  const [first, second] = [wordsOf(a), wordsOf(b)];
  return isMistyped(a, b) || extendsName(first, second) || extendsName(second, first);
}
