// Reads text as documents. Valid JSON is read directly, and the scanner gets only what comes after it:
//   bytes -> valid JSON, or else lines -> scanner -> documents -> containers -> reports -> selector
import { TextError } from "../../diagnostics/data-error.js";
import { LineIndex } from "../../diagnostics/line-index.js";
import { quote } from "../../diagnostics/wording.js";
import { reportFault, type ByteStream } from "./byte-stream.js";
import { ContainerReader } from "./documents/containers.js";
import type { TextDocument } from "./documents/report.js";
import type { Selector } from "./documents/selector.js";
import { JsonDocuments } from "./json-documents.js";
import { parseJson } from "./json.js";
import { cleanLine, readLines } from "./log/lines.js";
import { METRIC_FRAGMENT } from "./log/metric-text.js";
import { Scanner } from "./log/scanner.js";
import type { Syntax } from "./log/syntax.js";
import { parseText, type ParsedText } from "./protobuf/read-text.js";

/** A document may be in a string in a log record in a log, but no real document is deeper than this. */
const MAX_EMBEDDING = 4;

/** The fields that are read of a job's description in YAML. `gcloud` prints the state before the others. */
const DESCRIPTION_LINE =
  /^\ufeff?(currentState|currentStateTime|id|name|startTime): (['"]?)(.*)\2$/;

export class TextReader {
  /** The scanner of the input's lines, then of the strings in those lines, and so on. */
  private readonly scanners: Scanner[] = [];
  private readonly descriptions: { parsed: Record<string, string>; line: number }[] = [];

  constructor(
    private readonly selector: Selector,
    private readonly only?: Syntax,
  ) {}

  async read({ head, chunks }: ByteStream): Promise<void> {
    const json = new JsonDocuments((document) => this.readDocument(document, 0));
    try {
      let valid = this.only !== "text";
      for (let next; valid && !(next = await chunks.next()).done;) valid = json.add(next.value);
      if (!valid || !json.end()) {
        if (json.last) this.scannerAt(0).resumeAfter(json.last, json.continues && json.line);
        await readLines(head, [json.unread, chunks], json.line, (line) => {
          this.noteDescription(line.text.trimEnd(), line.number);
          this.scannerAt(0).scan(line);
        });
      }
      this.finish();
    } catch (error) {
      reportFault(error, this.selector.receiver);
    }
  }

  /** Strings of one depth are scanned as one text, because a document may span several of them. */
  scanText(text: string, number: number, depth: number = 1): void {
    if (depth <= MAX_EMBEDDING) {
      const lines = text.replace(/\n$/, "").split("\n").map(cleanLine);
      const scanner = this.scannerAt(depth);
      for (const line of lines) {
        this.noteDescription(line, number);
        scanner.scan({ text: line, number });
      }
      // A string of several lines is a whole log message, so the next string begins another poll.
      if (lines.length > 1) scanner.endMessage();
    } else if (METRIC_FRAGMENT.test(text)) {
      const message = `This line has metrics that are escaped more than ${MAX_EMBEDDING} times. Take them out of their string.`;
      this.selector.receiver.error("unread-metric", message, { line: number });
    }
  }

  finish(): void {
    for (const scanner of this.scanners) scanner?.finish();
    for (const one of this.descriptions) this.readDocument({ syntax: "json", text: "", ...one }, 0);
  }

  /** A description is read by its lines, because it may share its file with metrics that are not YAML. */
  private noteDescription(text: string, line: number): void {
    const [, key, , value = ""] = DESCRIPTION_LINE.exec(text) ?? [];
    if (key === "currentState") this.descriptions.push({ parsed: {}, line });
    const fields = this.descriptions.at(-1)?.parsed;
    if (key && fields) fields[key] ??= value;
  }

  private scannerAt(depth: number): Scanner {
    const { selector } = this;
    return (this.scanners[depth] ??= new Scanner(depth === 0 ? this.only : undefined, {
      document: (found) => {
        // A snapshot in an earlier string must not count as later than a snapshot in this document.
        if (found.syntax === "text" || found.prefixed) this.scanners[depth + 1]?.endMessage();
        this.readDocument(depth === 0 ? found : { ...found, embedded: true }, depth);
      },
      embeddedText: (text, line) => this.scanText(text, line, depth + 1),
      logText: (text, line) => selector.takeLogText(text, line),
      droppedText: (text) => selector.lostSides.droppedText(text),
      hasRecords: () => selector.receiver.records > 0,
      // The columns of embedded text are not the input's.
      error: (code, message, place) =>
        selector.receiver.error(code, message, depth === 0 ? place : { line: place.line }),
    }));
  }

  private readDocument(document: TextDocument, depth: number): void {
    const { syntax, text, parsed, line, prefixed, embedded } = document;
    const lines = new LineIndex(syntax === "text" ? text : "", line);
    let messages: Partial<ParsedText> & Pick<ParsedText, "values">;
    try {
      messages =
        syntax === "json" ? { values: [parsed ?? parseJson(text)] } : parseText(text, lines);
    } catch (error) {
      // The scanner has checked the structure, so this is an escape or a character in a string.
      if (!(error instanceof TextError || error instanceof SyntaxError)) throw error;
      if (prefixed && !METRIC_FRAGMENT.test(text)) return;
      const message = `The document here cannot be read: ${quote(error.message)}.`;
      const at = error instanceof TextError && !embedded ? lines.at(error.offset).line : line;
      return this.selector.receiver.error("bad-syntax", message, { line: at });
    }
    if (messages.hasLogLines) this.selector.isLog = true;
    const scan = (string: string): void => this.scanText(string, line, depth + 1);
    const lineOf = embedded ? undefined : messages.lineOf;
    const reader = new ContainerReader(document, this.selector, scan, lineOf);
    for (const [index, value] of messages.values.entries())
      reader.readMessage(value, index === 0 && document.continues === true);
  }
}
