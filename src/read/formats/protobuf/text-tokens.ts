// The tokens that protobuf's text format and `.proto` files share.
import { TextError } from "../../../diagnostics/data-error.js";
import { quote } from "../../../diagnostics/wording.js";

export type Token =
  | { kind: "word" | "mark" | "end"; text: string; offset: number }
  | { kind: "string"; text: ""; offset: number; bytes: Uint8Array };

const SPACE = /\s+|(?:#|\/\/)[^\n]*|\/\*[^]*?(?:\*\/|$)/y;
const WORD = /[\w.+-]+/y;
const PLAIN_RUN = /[^"'\\\n]+/y;
const ESCAPE =
  /\\(?:([0-7]{1,3})|[xX]([\da-fA-F]{1,2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([abfnrtv\\'"?]))/y;
const SURROGATE_PAIR = /\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/y;
const SHORT_ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13 };

/** Reads tokens on demand, from any offset, so that a reader can resume after a syntax error. */
export class Tokens {
  private ahead: Token | undefined;

  constructor(
    private readonly text: string,
    private offset: number = 0,
  ) {}

  peek(): Token {
    return (this.ahead ??= this.read());
  }

  next(): Token {
    const token = this.peek();
    this.ahead = undefined;
    return token;
  }

  /** Takes the next token if it is this word or mark. */
  accept(text: string): boolean {
    return this.peek().text === text && Boolean(this.next());
  }

  unexpected(expected: string): TextError {
    const { kind, text, offset } = this.peek();
    const got =
      kind === "end" ? "the end of the text" : kind === "string" ? "a string" : quote(text);
    return new TextError(`expected ${expected}, got ${got}`, offset);
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.offset;
    const match = pattern.exec(this.text);
    if (match) this.offset = pattern.lastIndex;
    return match;
  }

  private read(): Token {
    while (this.match(SPACE));
    const { offset } = this;
    const char = this.text[offset];
    if (char === undefined) return { kind: "end", text: "", offset };
    if (char === '"' || char === "'")
      return { kind: "string", text: "", offset, bytes: this.string(char) };
    const word = this.match(WORD);
    if (word) return { kind: "word", text: word[0], offset };
    this.offset++;
    return { kind: "mark", text: char, offset };
  }

  /** Strings are bytes: an escape may stand for a part of a character, or for no text at all. */
  private string(delimiter: string): Uint8Array {
    const start = this.offset++;
    let latin1 = "";
    const addText = (text: string): void => {
      latin1 += /[^ -~]/.test(text) ? Buffer.from(text).toString("latin1") : text;
    };
    for (;;) {
      addText(this.match(PLAIN_RUN)?.[0] ?? "");
      const char = this.text[this.offset];
      if (char === undefined || char === "\n")
        throw new TextError("the string does not end on its line", start);
      if (char !== "\\") {
        this.offset++;
        if (char === delimiter) return Buffer.from(latin1, "latin1");
        latin1 += char;
        continue;
      }
      const [, high, low] = this.match(SURROGATE_PAIR) ?? [];
      if (high && low) {
        addText(String.fromCharCode(parseInt(high, 16), parseInt(low, 16)));
        continue;
      }
      const at = this.offset;
      const [, octal, hex, short, long, letter] = this.match(ESCAPE) ?? [];
      const number = octal ? parseInt(octal, 8) : parseInt(hex ?? "", 16);
      const byte = letter ? (SHORT_ESCAPES[letter] ?? letter.charCodeAt(0)) : number;
      const point = parseInt(short ?? long ?? "", 16);
      if (byte <= 0xff) latin1 += String.fromCharCode(byte);
      else if (point <= 0x10ffff) addText(String.fromCodePoint(point));
      else throw new TextError(`${quote(this.text.slice(at, at + 4))} is not a valid escape`, at);
    }
  }
}
