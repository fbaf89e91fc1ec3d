// Gathers the lines of one document in a log, and takes the logger's prefix off each.
import { TextError } from "../../../diagnostics/data-error.js";
import { quote } from "../../../diagnostics/wording.js";
import type { Side } from "../../../monitoring-info/metric-results.js";
import type { TextDocument } from "../documents/report.js";
import { CONTAINER_FIELD, INFO_FIELD, METRIC_FRAGMENT, sideNamedBy } from "./metric-text.js";
import {
  isBetweenTopFields,
  LineTrial,
  skipSpace,
  START_OF,
  type Syntax,
  type SyntaxState,
} from "./syntax.js";

/** What a line is to a document. A `foreign` line is another logger's, in the midst of the document. */
export type LineOutcome =
  | { kind: "taken" | "foreign" }
  | { kind: "ended"; at: number }
  | { kind: "failed"; error: TextError };

const MAX_PREFIX = 1_000;
const MAX_FOREIGN_LINES = 1_000;

/** A prefix ends in a space, or in the punctuation that loggers put after a prefix. */
const PREFIX_END = /[\s:|>\])]/;

/** How far before a document the key of an enclosing document is looked for. */
const NEAR = 40;
const JSON_KEY_END = /[^\s=]"[\s:]*$|"\s*:[\s:]*$/;

/** Fields that stand at the top level only if the brace before them was lost. */
const INNER_FIELD = /^(key|value|seconds|nanos)$/;

const isKnownField = (name: string): boolean =>
  INFO_FIELD.test(name) || CONTAINER_FIELD.test(name) || INNER_FIELD.test(name);

function countWords(text: string): number {
  return text.match(/\S+/g)?.length ?? 0;
}

function countQuotes(text: string): number {
  return text.split('"').length - 1;
}

/** Whether a line is a heading such as `Committed metrics:`, or is like `INFO committed: urn: "…"`. */
function namesSide(text: string): boolean {
  const at = text.search(/\burn *:/);
  return sideNamedBy(at < 0 ? text : text.slice(0, at)) !== undefined;
}

export class OpenDocument {
  /** The last top-level field of protobuf text. */
  lastField = "";
  size = 0;
  private state: SyntaxState;
  private readonly lines: string[] = [];
  /** The offset of the next line in the document's text. */
  private nextOffset = 0;
  private checkpoint: LineTrial["checkpoint"];
  private foreignLines = 0;
  private commentLine = 0;
  private readonly prefixed: boolean;
  private readonly prefixQuotes: number;
  private readonly afterKey: boolean;
  /** Whether any line after the first had a prefix. */
  private prefixRepeats = false;
  /** The prefix of the last line that was taken. */
  private lastPrefix: string;

  constructor(
    readonly syntax: Syntax,
    readonly line: number,
    prefix: string,
    private readonly side: Side | undefined,
  ) {
    this.state = START_OF[syntax];
    this.prefixed = skipSpace(prefix, 0) < prefix.length;
    this.afterKey = syntax === "json" && JSON_KEY_END.test(prefix.slice(-NEAR));
    this.lastPrefix = prefix;
    this.prefixQuotes = countQuotes(prefix.slice(0, MAX_PREFIX));
  }

  /** Takes the first line, from where the document begins. */
  begin(text: string, start: number): LineOutcome {
    const trial = this.tryFrom(text, start);
    const outcome = this.accept(text, trial);
    // A logger prints protobuf text either on one line, or with one field to a line.
    const oneLiner =
      this.prefixed &&
      this.canEnd() &&
      (trial.fields.length > 1 || !INFO_FIELD.test(this.lastField));
    return outcome.kind === "taken" && oneLiner ? { kind: "ended", at: text.length } : outcome;
  }

  /** Takes a later line. Only a document that began behind a prefix may have prefixes on its other lines. */
  add(text: string): LineOutcome {
    const whole = this.tryFrom(text, 0);
    if (!this.prefixed) return this.accept(text, whole);
    if (skipSpace(text, 0) === text.length) return this.accept(text, whole);
    if (this.canEnd() && namesSide(text)) return { kind: "ended", at: 0 };
    if (this.fits(text, whole)) {
      this.lastPrefix = "";
      return this.accept(text, whole);
    }
    let [brackets, quotes] = [0, 0];
    for (let at = 0; at < text.length && brackets >= 0 && quotes <= this.prefixQuotes; at++) {
      const canSkip = brackets === 0 && (quotes === 0 || quotes === this.prefixQuotes);
      if (canSkip && at > 0 && at <= MAX_PREFIX && this.canFollowPrefix(text, at)) {
        const trial = this.tryFrom(text, at);
        if (this.fits(text, trial)) {
          const prefix = text.slice(0, at);
          if (this.isNextMessage(prefix, trial)) return { kind: "ended", at: 0 };
          this.prefixRepeats = true;
          this.lastPrefix = prefix;
          return this.accept(text, trial);
        }
      }
      const char = text[at]!;
      if (char === '"') quotes++;
      else if (char === "{" || char === "[") brackets++;
      else if (char === "}" || char === "]") brackets--;
    }
    const harmless =
      brackets === 0 &&
      (quotes === 0 || quotes === this.prefixQuotes) &&
      !METRIC_FRAGMENT.test(text);
    if (harmless && this.mayPause()) {
      this.append("");
      this.foreignLines++;
      return { kind: "foreign" };
    }
    // A record's field that does not fit is damaged, whatever text comes before the field.
    if (this.canEnd() && !/\b(payload|labels|key|value) *[:{]/.test(text))
      return { kind: "ended", at: 0 };
    return { kind: "failed", error: new TextError("this line does not continue the document", 0) };
  }

  /** Whether the lines so far are a complete document. */
  canEnd(): boolean {
    return this.syntax === "text" && isBetweenTopFields(this.state);
  }

  /** Whether the records so far can be passed on before this line, which begins another like them. */
  canSplitBefore(text: string): boolean {
    if (!this.canEnd() || this.side) return false;
    if (!this.isInList()) return /\burn: /.test(text);
    const at = text.search(new RegExp(String.raw`\b${this.lastField} *:? *[{<]`));
    return at >= 0 && (this.prefixRepeats || at === skipSpace(text, 0));
  }

  /** Whether the last field is an item of a list, as opposed to a whole message or a record's field. */
  isInList(): boolean {
    return /^(attempted|committed|monitoring_infos)$/.test(this.lastField);
  }

  /** Why the document is not complete at the end of the input, and the line at which that began. */
  cutOff(lastLine: number): { message: string; line: number } {
    if (this.state.expect === "comment")
      return { message: "the comment does not end", line: this.commentLine };
    return { message: "it is truncated", line: lastLine };
  }

  /** The part of the document that has been gathered. */
  document(): TextDocument {
    const { syntax, line, prefixed, afterKey, side } = this;
    const text = this.lines.join("\n");
    return { syntax, text, line, prefixed, afterKey, side, oneLine: this.lines.length === 1 };
  }

  /** The complete records of a broken document, with their brackets closed, and the text after them. */
  salvage(): { kept?: TextDocument; dropped: string } {
    const document = this.document();
    if (!this.checkpoint) return { dropped: document.text };
    const { offset, frame } = this.checkpoint;
    let text = document.text.slice(0, offset);
    for (let open = frame; open; open = open.parent) text += open.closer;
    return { kept: { ...document, text, broken: true }, dropped: document.text.slice(offset) };
  }

  private append(line: string): void {
    this.lines.push(line);
    this.nextOffset += line.length + 1;
  }

  private tryFrom(text: string, start: number): LineTrial {
    // In a file of its own, protobuf text may have fields that are not known here.
    const takesField = (name: string): boolean => !this.prefixed || isKnownField(name);
    const trial = new LineTrial(this.syntax, this.state, text, start, takesField);
    const unknown = trial.fields.at(-1);
    // A word that looked like an unknown field, and is none, is the beginning of a log line.
    const broken =
      trial.error ??
      (trial.ended || trial.expect === "colon" || (!trial.frame && trial.expect === "value"));
    return broken && !trial.frame && unknown !== undefined && !isKnownField(unknown)
      ? new LineTrial(this.syntax, this.state, text, start, isKnownField)
      : trial;
  }

  /**
   * The first line of a log message has a longer prefix than its other lines. A snapshot ends with
   * its message, and so does the reach of a side's label.
   */
  private isNextMessage(prefix: string, { fields }: LineTrial): boolean {
    if (!this.canEnd()) return false;
    const canEndHere = !INFO_FIELD.test(this.lastField) || (this.side && fields[0] === "urn");
    return Boolean(canEndHere) && countWords(prefix) > countWords(this.lastPrefix);
  }

  private canFollowPrefix(text: string, at: number): boolean {
    const [before, char] = [text[at - 1]!, text[at]!];
    // The digits of a time are no value.
    return char !== " " && PREFIX_END.test(before) && (/\s/.test(before) || !/[\d-]/.test(char));
  }

  /** Whether a trial shows that its part of the line belongs to the document. */
  private fits(text: string, trial: LineTrial): boolean {
    const first = text[skipSpace(text, trial.start)];
    if (trial.error || trial.end === trial.start || first === "#" || first === "/") return false;
    if (this.syntax === "json") {
      // Where only the first line has a prefix, the number that ends "INFO retry 3" is no value.
      const unexpectedPrefix = trial.start > 0 && !this.prefixRepeats && this.lines.length > 1;
      return trial.expect !== "colon" && !(unexpectedPrefix && /[\w-]/.test(first!));
    }
    // Loggers break protobuf text only between fields, and a prefix such as "INFO:" is no field.
    return (
      trial.expect !== "colon" &&
      trial.expect !== "value" &&
      (!trial.ended || trial.fields.length > 0 || first !== ",")
    );
  }

  /** A stray bracket must not wait for a document that comes later, nor one list of a job for the next. */
  private mayPause(): boolean {
    const { frame, expect } = this.state;
    if (this.foreignLines >= MAX_FOREIGN_LINES) return false;
    if (this.canEnd()) return INFO_FIELD.test(this.lastField);
    return frame?.parent !== undefined || frame?.closer !== "]" || expect !== "first";
  }

  private accept(text: string, trial: LineTrial): LineOutcome {
    const start = Math.min(skipSpace(text, trial.start), trial.end);
    if (trial.checkpoint) {
      const { offset, frame } = trial.checkpoint;
      this.checkpoint = { offset: this.nextOffset + offset - start, frame };
    }
    if (trial.expect === "comment" && this.state.expect !== "comment")
      this.commentLine = this.line + this.lines.length;
    this.size +=
      (trial.ended ? trial.end : text.length) - trial.start + Math.min(1, this.lines.length);
    if (trial.end > trial.start) this.foreignLines = 0;
    if (trial.end > trial.start || !trial.ended) this.append(text.slice(start, trial.end));
    this.state = { frame: trial.frame, expect: trial.expect };
    this.lastField = trial.fields.at(-1) ?? this.lastField;
    const stray = trial.fields.find((name) => INNER_FIELD.test(name));
    const error = stray
      ? new TextError(`${quote(stray)} stands outside its message`, start)
      : trial.error;
    if (error) return { kind: "failed", error };
    return trial.ended ? { kind: "ended", at: trial.end } : { kind: "taken" };
  }
}
