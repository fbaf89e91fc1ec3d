// Runs the YAML library on a text, within limits, and converts its errors to findings.
import * as yaml from "yaml";
import type { FindingCode } from "../../diagnostics/codes.js";
import { TextError } from "../../diagnostics/data-error.js";
import { errorFinding, type Finding, type Place } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import { yamlComposer, yamlTokens } from "../../io/yaml-tokens.js";

/** A file with more is not YAML, and each error costs time and memory. */
const MAX_SYNTAX_ERRORS = 100;

/** Causes that cannot be seen in an editor, or that the parser's own message does not name. */
const LINE_HINTS: [RegExp, string][] = [
  [/^ *\t/, "Indent with spaces, not tabs."],
  [/\u00a0/, "The line has a no-break space: type a plain one."],
  [/^```/, "Remove the Markdown fence."],
  [/[{"].*(==|!=|\s[<>]=?\s)/, "Put single quotes round the whole expression."],
  [/_template: *[^"'\s].*[{}]|_template: *\{/, "Put quotes round the template."],
  [/: .*: /, 'Put quotes round text that holds ": ".'],
];

/** How the library says where an error is. */
type ErrorPosition = number | number[] | { offset: number };

/** Aborts the parsing of a file, at a problem after which the rest cannot be trusted. */
export class ParseAborted extends Error {}

export class YamlSyntax {
  readonly findings: Finding[] = [];
  private readonly lines = new yaml.LineCounter();

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  place(offset: number): Place {
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col };
  }

  abort(code: FindingCode, offset: number, message: string): never {
    this.findings.push(errorFinding(code, message, this.place(offset)));
    throw new ParseAborted();
  }

  /** The file's one document. */
  parse(): yaml.ParsedNode | null {
    const composer = yamlComposer(yaml);
    // The library's own handler keeps every error and warning, and has no option to stop.
    // The field is private, so test/spec/file/yaml-library.test.ts fails if its use changes.
    composer["onError"] = (
      at: ErrorPosition,
      _: string,
      message: string,
      warning?: boolean,
    ): void => {
      if (warning) return;
      this.report(typeof at === "number" ? at : "offset" in at ? at.offset : at[0]!, message);
    };
    const [first, second] = composer.compose(this.tokens(), true, this.text.length);
    for (const { pos, message } of first!.errors) this.report(pos[0], message);
    if (second) {
      const message = "A spec file holds one YAML document. Put this one in a file of its own.";
      this.abort("bad-syntax", second.range[0], message);
    }
    return first!.contents;
  }

  private *tokens(): Generator<yaml.CST.Token> {
    this.lines.addNewLine(0);
    try {
      for (const token of yamlTokens(yaml, this.text, this.lines.addNewLine)) {
        if (token.type !== "error") yield token;
        else
          this.report(
            token.offset,
            `${token.message}${token.source && `: ${quote(token.source)}`}`,
          );
      }
    } catch (error) {
      if (!(error instanceof TextError)) throw error;
      this.abort(error.code, error.offset, `The file cannot be read: ${error.message}.`);
    }
  }

  private report(offset: number, cause: string): void {
    // The library catches what is thrown inside a collection, and reports that too.
    if (this.findings.length > MAX_SYNTAX_ERRORS) throw new ParseAborted();
    if (this.findings.length === MAX_SYNTAX_ERRORS) {
      const message = `Reading stops here, after ${MAX_SYNTAX_ERRORS} syntax errors. Is this a spec file?`;
      this.abort("bad-syntax", offset, message);
    }
    const place = this.place(offset);
    const start = this.lines.lineStarts[place.line! - 1]!;
    const line = this.text.slice(start, start + 1_000).split("\n", 1)[0]!;
    const hint =
      LINE_HINTS.find(([pattern]) => pattern.test(line))?.[1] ??
      "Check the indentation, quotes and brackets here.";
    this.findings.push(
      errorFinding("bad-syntax", `This is not valid YAML: ${cause}. ${hint}`, place),
    );
  }
}
