// Splits the lines of input that is not valid JSON into documents and the log text around them.
import type { FindingCode } from "../../../diagnostics/codes.js";
import { TextError } from "../../../diagnostics/data-error.js";
import type { Place } from "../../../diagnostics/finding.js";
import { limits } from "../../../diagnostics/limits.js";
import { badBytes, zeroBytes } from "../../../io/text-encoding.js";
import { tooLarge } from "../byte-stream.js";
import type { TextDocument } from "../documents/report.js";
import { tryParseJson } from "../json.js";
import { type InputLine } from "./lines.js";
import { DOCUMENT_START, INFO_FIELD, METRIC_FRAGMENT } from "./metric-text.js";
import { OpenDocument, type LineOutcome } from "./open-document.js";
import { describePrintedForm } from "./printed-forms.js";
import { PrintedList } from "./printed-list.js";
import { skipSpace, type Syntax } from "./syntax.js";

/** What a scanner finds. */
interface ScanOutput {
  document(document: TextDocument): void;
  /** Takes text that was escaped as in a string, with its escapes resolved. */
  embeddedText(text: string, line: number): void;
  /** Takes text outside the documents. */
  logText(text: string, line: number): void;
  /** Takes the part of a broken document that comes after its last complete record. */
  droppedText(text: string): void;
  error(code: FindingCode, message: string, place: Place): void;
  hasRecords(): boolean;
}

const UNCLOSED =
  'The list of records that begins here has no closing "]", so it is truncated. Check that all of it was logged and copied.';

const SYNTAX_NAMES = { json: "JSON", text: "protobuf text" };

/** Records in protobuf text are passed on in batches of about this many characters. */
const BATCH_SIZE = 1 << 16;

/** A line that ends like `metrics: {` begins protobuf text, or JSON if the next line has a quoted key. */
const EITHER_SYNTAX = /^\w+ *: *\{\s*$/;
const JSON_KEY = /"\w+" *:/;

/** A run file begins with its job, which may be all that it has. Dataflow's description has a state. */
const JOB_START = /^\{\s*"job"\s*:\s*\{|"currentState"\s*:/;

/** After other records, JSON that begins like this is a record or a list that was cut short. */
const RECORD_START = /^\{\s*"(urn|payload|labels|metrics|attempted|committed|monitoring_infos)"/;

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

function unescape(text: string): string {
  return text.replace(
    /\\(?:u([\da-fA-F]{4})|([nrt"'\\/]))/g,
    (_, hex: string | undefined, char: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[char] ?? char),
  );
}

export class Scanner {
  private open: OpenDocument | undefined;
  private lastLine = 0;
  /** Whether the last document was JSON on a line of its own, as in JSON Lines. */
  private inJsonLines = false;
  /** Set from an error until the next document, since the rest of a broken document is the same mistake. */
  private inDamage = false;
  private errorLine: number | undefined;
  /** The line at which a long list was last split into batches. */
  private continuedAt: number | undefined;
  private sawLogText = false;
  /** A comment with a part of a metric, which is a log line after all if log text follows. */
  private commentedLine: number | undefined;
  /** The text before the brace, if the open document may still turn out to be JSON. */
  private jsonPrefix: string | undefined;
  private readonly list = new PrintedList((line) => this.fail("bad-syntax", UNCLOSED, { line }));

  constructor(
    private readonly only: Syntax | undefined,
    private readonly out: ScanOutput,
  ) {}

  scan(line: InputLine): void {
    const { text } = line;
    this.lastLine = line.number;
    if (this.jsonPrefix !== undefined) this.decideSyntax(this.jsonPrefix, text);
    if (
      line.invalid &&
      (this.open || METRIC_FRAGMENT.test(text) || /^\s*\{"(urn|payload)"/.test(text))
    ) {
      if (this.open?.canEnd() && !text.includes('"')) return this.close();
      this.abandon();
      return this.fail("bad-encoding", `${badBytes(line.number).message}.`, { line: line.number });
    }
    const mayBeRecord =
      this.only !== "text" &&
      (!this.open || this.inJsonLines) &&
      text[0] === "{" &&
      text.endsWith("}") &&
      // Fewer brackets than the limit cannot be too deep.
      text.split(/[{[]/, limits.nesting + 2).length <= limits.nesting + 1;
    const parsed = mayBeRecord ? tryParseJson(text) : undefined;
    if (parsed !== undefined) {
      this.finishOpen();
      return this.emit({ syntax: "json", text, parsed, line: line.number, oneLine: true });
    }
    if (this.open && this.open.size > BATCH_SIZE && this.open.canSplitBefore(text)) {
      const inList = this.open.isInList();
      this.close();
      if (inList) this.continuedAt = line.number;
    }
    this.scanFrom(line, this.open ? this.settle(this.open.add(text), line) : 0);
  }

  /** Takes up an input after its valid beginning. `openLine` is the line of a list that was left open. */
  resumeAfter(last: TextDocument, openLine: number | false): void {
    this.inJsonLines = !!last.oneLine;
    if (openLine) this.continuedAt = openLine;
  }

  finish(): void {
    this.finishOpen();
    this.list.finish();
    if (this.sawLogText && this.commentedLine) this.reportUnread(this.commentedLine);
  }

  /** Passes on a job's or a bundle's message that is complete, without waiting for more of it. */
  endMessage(): void {
    if (this.open?.canEnd() && !INFO_FIELD.test(this.open.lastField)) this.close();
  }

  private decideSyntax(prefix: string, nextLine: string): void {
    this.jsonPrefix = undefined;
    if (!this.open || !JSON_KEY.test(nextLine)) return;
    this.open = new OpenDocument("json", this.open.line, prefix, this.list.sideAfter(prefix));
    this.open.begin("{", 0);
  }

  /** Looks for documents in the rest of a line. */
  private scanFrom(line: InputLine, from: number | undefined): void {
    const { text, number } = line;
    if (from === undefined) return;
    if (from === 0 && !this.sawLogText && /^\s*(#|\/\/)/.test(text)) {
      if (METRIC_FRAGMENT.test(text)) this.commentedLine ??= number;
      return;
    }
    // Text is unread from `unread` on. A bracket that begins nothing does not interrupt that.
    let unread = from;
    for (let at: number | undefined = from; at !== undefined;) {
      DOCUMENT_START.lastIndex = at;
      const match = DOCUMENT_START.exec(text);
      if (!match) return this.skip(text.slice(unread), number);
      if (match[2]) return this.out.embeddedText(unescape(text.slice(unread)), number);
      const syntax = match[1] ? "json" : "text";
      at = match.index + 1;
      if (this.only && this.only !== syntax) continue;
      const prefix = text.slice(from, match.index);
      const open = new OpenDocument(syntax, number, prefix, this.list.sideAfter(prefix));
      const outcome = open.begin(text, match.index);
      if (outcome.kind === "failed" && !this.isWorthReporting(open, outcome.error)) {
        at = Math.max(at, outcome.error.offset);
        continue;
      }
      this.skip(text.slice(unread, match.index), number);
      if (syntax === "text" || /^\{\s*"(urn|payload)"/.test(text.slice(match.index)))
        this.list.recordAfter(prefix, number);
      if (!this.only && EITHER_SYNTAX.test(text.slice(match.index)))
        this.jsonPrefix = text.slice(from, text.lastIndexOf("{"));
      this.open = open;
      const rest = this.settle(outcome, line);
      at = rest === undefined ? undefined : Math.max(at, rest);
      unread = at ?? 0;
    }
  }

  /** Acts on what a line was to the open document, and gives the offset of the rest, if any. */
  private settle(outcome: LineOutcome, { text, number }: InputLine): number | undefined {
    const open = this.open!;
    if (open.size > limits.inputBytes) throw tooLarge("A document");
    if (outcome.kind === "foreign") this.noteLogText(text);
    if (outcome.kind === "ended") {
      this.close();
      return outcome.at;
    }
    if (outcome.kind !== "failed") return undefined;
    const { error } = outcome;
    if (this.isWorthReporting(open, error)) {
      // A line that was cut into batches has lost its columns.
      const column = number === this.continuedAt ? {} : { column: error.offset + 1 };
      this.abandon();
      this.failSyntax(open.syntax, error.code, error.message, { line: number, ...column });
    } else {
      this.open = undefined;
      this.noteLogText(open.document().text);
    }
    return error.code === "limit-exceeded" ? text.length : error.offset;
  }

  private finishOpen(): void {
    const { open } = this;
    if (!open) return;
    if (open.canEnd()) return this.close();
    const { message, line } = open.cutOff(this.lastLine);
    this.abandon();
    if (this.isWorthReporting(open)) this.failSyntax(open.syntax, "bad-syntax", message, { line });
    else this.noteLogText("");
  }

  private close(): void {
    const document = this.open!.document();
    this.emit({ ...document, continues: document.line === this.continuedAt });
    this.open = this.continuedAt = undefined;
  }

  /** Keeps the complete records of the open document, and drops the rest. */
  private abandon(): void {
    if (!this.open) return;
    const { kept, dropped } = this.open.salvage();
    this.open = undefined;
    if (kept) this.out.document({ ...kept, continues: kept.line === this.continuedAt });
    this.out.droppedText(dropped);
  }

  private emit(document: TextDocument): void {
    this.inJsonLines = document.syntax === "json" && !!document.oneLine && !document.prefixed;
    if (this.inDamage && METRIC_FRAGMENT.test(document.text)) this.inDamage = false;
    this.out.document(document);
  }

  private skip(text: string, number: number): void {
    if (skipSpace(text, 0) === text.length) return;
    this.noteLogText(text);
    this.list.logText(text);
    if (this.inDamage) return;
    if (METRIC_FRAGMENT.test(text)) this.reportUnread(number, describePrintedForm(text));
    // Windows PowerShell appends UTF-16 to a file in UTF-8, and its metrics must not pass for log text.
    else if (text.includes("\0") && METRIC_FRAGMENT.test(text.replaceAll("\0", "")))
      this.fail("bad-encoding", `${zeroBytes(number).message}.`, { line: number });
  }

  private noteLogText(text: string): void {
    this.sawLogText = true;
    this.out.logText(text, this.lastLine);
  }

  private reportUnread(line: number, printedForm?: string): void {
    const message =
      printedForm ??
      "This line has a part of a metric, but no complete JSON or protobuf text around it. Check that the lines before it were copied too.";
    this.fail("unread-metric", message, { line });
  }

  private failSyntax(syntax: Syntax, code: FindingCode, cause: string, place: Place): void {
    this.fail(code, `This cannot be read as ${SYNTAX_NAMES[syntax]}: ${cause}.`, place);
  }

  private fail(code: FindingCode, message: string, place: Place): void {
    this.list.abandon();
    if (this.inDamage && place.line === this.errorLine) return;
    this.inDamage = true;
    this.errorLine = place.line;
    this.out.error(code, message, place);
  }

  /** Logs are full of brackets, so a broken document matters only if metrics have begun in it. */
  private isWorthReporting(open: OpenDocument, error?: TextError): boolean {
    if (error?.code === "limit-exceeded" || open.line === this.continuedAt) return true;
    const { text, prefixed } = open.document();
    return (
      METRIC_FRAGMENT.test(text) ||
      (!prefixed && JOB_START.test(text)) ||
      (this.out.hasRecords() && RECORD_START.test(text)) ||
      (!prefixed && /^\/\*|\b(urn|payload|attempted|committed|monitoring_infos)"? *[:{]/.test(text))
    );
  }
}
