// Follows the grammar of JSON or of protobuf's text format through a line, without building values.
// A state is cheap to copy, so a line can be tried from several offsets.
import { TextError, tooDeep } from "../../../diagnostics/data-error.js";
import { limits } from "../../../diagnostics/limits.js";
import { quote } from "../../../diagnostics/wording.js";
import { stringEnd } from "../json.js";
import { INFO_FIELD } from "./metric-text.js";

export type Syntax = "json" | "text";

/** An open bracket. */
export interface Frame {
  readonly closer: string;
  readonly parent: Frame | undefined;
  readonly depth: number;
  /** Whether the bracket is a record or lies within a record, which is of no use until it is complete. */
  inRecord: boolean;
}

/** What may come next. `first` is the start of a bracket, and `more` follows a value. */
type Expect = "first" | "name" | "colon" | "value" | "more" | "moreOrString" | "comment";

export interface SyntaxState {
  readonly frame: Frame | undefined;
  readonly expect: Expect;
}

export const START_OF: Record<Syntax, SyntaxState> = {
  json: { frame: undefined, expect: "value" },
  text: { frame: undefined, expect: "first" },
};

const RECORD_FIELD = /^"?(urn|type|payload|labels|name|scalar)"?$/;
const SPACE = /[ \t\r\ufeff]*/y;
const JSON_ATOM = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null/y;
const WORD = /[\w.+-]+/y;
const EXTENSION = /\[[\w./]+\](?=\s*[:{<])/y;
const CLOSERS: Record<string, string | undefined> = { "{": "}", "[": "]", "<": ">" };

/** Where a match at an offset ends, or -1. */
function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

export function skipSpace(text: string, at: number): number {
  return matchEnd(SPACE, text, at);
}

/** Follows a line from one offset, as far as its tokens fit. */
export class LineTrial implements SyntaxState {
  frame: Frame | undefined;
  expect: Expect;
  /** The end of the last token that fitted. */
  end: number;
  /** The last place at which all records so far are complete, and the brackets open there. */
  checkpoint: { offset: number; frame: Frame | undefined } | undefined;
  /** The names of the top-level fields of protobuf text that began in this trial. */
  readonly fields: string[] = [];
  /** Set if a token did not fit. */
  error: TextError | undefined;
  /** Set if the document ended before the line did. */
  ended = false;

  constructor(
    private readonly syntax: Syntax,
    state: SyntaxState,
    private readonly text: string,
    readonly start: number,
    /** Which top-level fields of protobuf text belong to the document. */
    private readonly takesField: (name: string) => boolean,
  ) {
    this.frame = state.frame;
    this.expect = state.expect;
    this.end = start;
    for (
      let at = skipSpace(text, start);
      at < text.length && !this.ended;
      at = skipSpace(text, this.end)
    ) {
      const end = syntax === "json" ? this.jsonToken(at) : this.textToken(at);
      if (end < 0) break;
      this.end = end;
    }
  }

  private jsonToken(at: number): number {
    const { frame, expect, text } = this;
    const char = text[at];
    if (frame && char === frame.closer && (expect === "first" || expect === "more"))
      return this.close(at);
    if (expect === "more") {
      if (char !== ",") return this.fail(at, `"," or "${frame?.closer}"`);
      return this.next(frame?.closer === "}" ? "name" : "value", at + 1);
    }
    if (expect === "colon") return char === ":" ? this.next("value", at + 1) : this.fail(at, '":"');
    if (expect === "name" || (expect === "first" && frame?.closer === "}")) {
      return char === '"'
        ? this.name(at, this.string(at))
        : this.fail(at, "a key in double quotes");
    }
    if (char === "{" || char === "[") return this.open(at);
    if (char === '"') return this.next("more", this.string(at));
    const end = matchEnd(JSON_ATOM, text, at);
    return end < 0 ? this.fail(at, "a value") : this.next("more", end);
  }

  private textToken(at: number): number {
    const { frame, expect, text } = this;
    const char = text[at];
    const inList = frame?.closer === "]";
    const betweenFields = expect === "first" || expect === "more" || expect === "moreOrString";
    if (expect === "comment" || (betweenFields && text.startsWith("/*", at))) {
      const close = text.indexOf("*/", expect === "comment" ? at : at + 2);
      return close < 0 ? this.next("comment", text.length) : this.next("more", close + 2);
    }
    if (char === "#" || text.startsWith("//", at)) return text.length;
    const isQuote = char === '"' || char === "'";
    if (isQuote && expect === "moreOrString") return this.string(at);
    if (betweenFields && char === frame?.closer) return this.close(at);
    if (betweenFields && expect !== "first" && (char === "," || char === ";")) {
      return this.next(inList ? "value" : "first", at + 1);
    }
    if (betweenFields && !inList) return this.textField(at);
    if (betweenFields && expect !== "first") return this.fail(at, '"," or "]"');
    if (CLOSERS[char!]) return this.open(at);
    if (expect === "colon")
      return char === ":" ? this.next("value", at + 1) : this.fail(at, '":" or "{"');
    if (isQuote) return this.next("moreOrString", this.string(at));
    const end = matchEnd(WORD, text, at);
    return end < 0 ? this.fail(at, "a value") : this.next("more", end);
  }

  private textField(at: number): number {
    const end = Math.max(matchEnd(WORD, this.text, at), matchEnd(EXTENSION, this.text, at));
    if (this.frame) return end < 0 ? this.fail(at, "a field name") : this.name(at, end);
    const name = this.text.slice(at, Math.max(at, end));
    if (end < 0 || !this.takesField(name)) {
      this.ended = true;
      return -1;
    }
    // The fields of a bare record stand at the top level, and the next record begins with its URN.
    if (name === "urn" || !INFO_FIELD.test(name))
      this.checkpoint = { offset: at, frame: undefined };
    this.fields.push(name);
    return this.name(at, end);
  }

  private name(at: number, end: number): number {
    const { frame } = this;
    if (frame && !frame.inRecord && end > 0)
      frame.inRecord = RECORD_FIELD.test(this.text.slice(at, end));
    return this.next("colon", end);
  }

  private string(at: number): number {
    const end = stringEnd(this.text, at);
    if (end < 0) this.error = new TextError("the string does not end on its line", at);
    return end;
  }

  private open(at: number): number {
    const parent = this.frame;
    const depth = (parent?.depth ?? 0) + 1;
    if (depth > limits.nesting) {
      this.error = tooDeep(at);
      return -1;
    }
    const inBareRecord =
      this.syntax === "text" && !parent && INFO_FIELD.test(this.fields.at(-1) ?? "");
    this.frame = {
      closer: CLOSERS[this.text[at]!]!,
      parent,
      depth,
      inRecord: parent?.inRecord ?? inBareRecord,
    };
    return this.next("first", at + 1);
  }

  private close(at: number): number {
    const { inRecord, parent } = this.frame!;
    this.frame = parent;
    if (inRecord && parent && !parent.inRecord) this.checkpoint = { offset: at + 1, frame: parent };
    if (!parent && this.syntax === "json") this.ended = true;
    return this.next("more", at + 1);
  }

  private next(expect: Expect, end: number): number {
    if (end >= 0) this.expect = expect;
    return end;
  }

  private fail(at: number, expected: string): number {
    const char = this.text[at]!;
    const got =
      char === "\u00a0" ? "a no-break space, as copying from a web page leaves" : quote(char);
    this.error = new TextError(`expected ${expected}, got ${got}`, at);
    return -1;
  }
}

/** Whether protobuf text could end here. */
export function isBetweenTopFields({ frame, expect }: SyntaxState): boolean {
  return !frame && (expect === "first" || expect === "more" || expect === "moreOrString");
}
