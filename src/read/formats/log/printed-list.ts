// A list that a program prints, such as `[record, record]`, is neither JSON nor protobuf text. Its
// brackets and commas are log text around the documents, and they are followed here.
import type { Side } from "../../../monitoring-info/metric-results.js";
import { sideNamedBy } from "./metric-text.js";

const LIST_START = /\[\s*["']?$/;
const NEXT_ITEM = /,\s*["']?$/;

/** Only this much of the text before a document can be a bracket or a comma. */
const NEAR = 8;

function hasUnmatchedCloser(text: string): boolean {
  let depth = 0;
  for (const char of text) {
    if (char === "[") depth++;
    else if (char === "]" && --depth < 0) return true;
  }
  return false;
}

export class PrintedList {
  /** The list whose closing bracket has not come yet. */
  private open: { side: Side | undefined; line: number } | undefined;

  constructor(private readonly reportUnclosed: (line: number) => void) {}

  /** The side of a document, from its own label or from the label of the list that it continues. */
  sideAfter(prefix: string): Side | undefined {
    const inherited = this.open && NEXT_ITEM.test(prefix.slice(-NEAR)) ? this.open.side : undefined;
    return sideNamedBy(prefix) ?? inherited;
  }

  /** Takes the text before a record, which may begin a list. */
  recordAfter(prefix: string, line: number): void {
    if (!LIST_START.test(prefix.slice(-NEAR))) return;
    this.finish();
    this.open = { side: sideNamedBy(prefix), line };
  }

  logText(text: string): void {
    if (this.open && hasUnmatchedCloser(text)) this.open = undefined;
  }

  /** Gives up a list that has an error already. */
  abandon(): void {
    this.open = undefined;
  }

  finish(): void {
    if (this.open) this.reportUnclosed(this.open.line);
    this.open = undefined;
  }
}
