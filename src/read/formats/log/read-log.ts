// Reads JSON, protobuf text and logs that hold them. There are three stages, and no stage calls or
// changes an earlier stage:
//   lines -> scan -> documents and log text -> classify -> reports -> select -> records and findings
import { describeLimit, limits } from "../../../diagnostics/limits.js";
import { reportFault, type ByteStream } from "../byte-stream.js";
import type { RecordReceiver } from "../record-receiver.js";
import { classify, classifyUpdates } from "./classify/classify.js";
import type { Classified } from "./classify/containers.js";
import { METRIC_FRAGMENT } from "./metric-text.js";
import { cleanLine, readLines } from "./scan/lines.js";
import { Scanner } from "./scan/scanner.js";
import type { Syntax } from "./scan/syntax.js";
import { Selector } from "./select/selector.js";

/** A document may be in a string in a log record in a log, but no real document is deeper than this. */
const MAX_EMBEDDING = 4;

export class LogReader {
  /** Whether any document was a form of metrics, even with no records. */
  recognized = false;
  readonly selector: Selector;
  /** The scanner of the input's lines, then of the strings in those lines, and so on. */
  private readonly scanners: Scanner[] = [];
  private readonly looseUpdates: unknown[] = [];
  private firstUpdateLine: number | undefined;

  constructor(
    private readonly receiver: RecordReceiver,
    private readonly only: Syntax | undefined,
  ) {
    this.selector = new Selector(receiver);
  }

  async read(stream: ByteStream): Promise<void> {
    const { receiver, looseUpdates } = this;
    const outer = this.scannerAt(0);
    try {
      await readLines(stream, (line) => outer.scan(line));
      for (const scanner of this.scanners) scanner.finish();
    } catch (error) {
      reportFault(error, receiver);
    }
    if (this.firstUpdateLine)
      this.route(classifyUpdates(looseUpdates, this.firstUpdateLine, receiver), 0);
    this.selector.finish();
  }

  private scannerAt(depth: number): Scanner {
    const { receiver, selector } = this;
    return (this.scanners[depth] ??= new Scanner(depth === 0 ? this.only : undefined, {
      document: (found) => {
        // A snapshot in an earlier string must not count as later than a snapshot in this document.
        if (found.syntax === "text" || found.prefixed) this.scanners[depth + 1]?.endMessage();
        this.route(classify(depth === 0 ? found : { ...found, embedded: true }, receiver), depth);
      },
      embeddedText: (text, line) => this.scanEmbedded(text, line, depth + 1),
      logText: (text, line) => selector.takeLogText(text, line),
      droppedText: (text) => selector.lostSides.droppedText(text),
      // The columns of embedded text are not the input's.
      error: (code, message, place) =>
        receiver.error(code, message, depth === 0 ? place : { line: place.line }),
    }));
  }

  /** The strings of one depth are scanned as one text, because a document may span several of them. */
  private scanEmbedded(text: string, number: number, depth: number): void {
    if (depth <= MAX_EMBEDDING) {
      const lines = text.replace(/\n$/, "").split("\n");
      const scanner = this.scannerAt(depth);
      for (const line of lines) scanner.scan({ text: cleanLine(line), number });
      // A string of several lines is a whole log message, so the next string begins another poll.
      if (lines.length > 1) scanner.endMessage();
    } else if (METRIC_FRAGMENT.test(text)) {
      const message = `This line has metrics that are escaped more than ${MAX_EMBEDDING} times. Take them out of their string.`;
      this.receiver.error("unread-metric", message, { line: number });
    }
  }

  private route({ contents, recognized, records }: Classified, depth: number): void {
    this.recognized ||= recognized;
    this.receiver.records = records;
    for (const content of contents) {
      if (content.is === "embeddedText") this.scanEmbedded(content.text, content.line, depth + 1);
      else if (content.is === "looseUpdate") this.holdUpdate(content.json, content.line);
      else this.selector.take(content);
    }
  }

  private holdUpdate(json: unknown, line: number): void {
    this.firstUpdateLine ??= line;
    if (this.looseUpdates.length < limits.series) {
      this.looseUpdates.push(json);
      return;
    }
    const message = `This Dataflow update was not read: the updates have reached ${describeLimit("series")}.`;
    this.receiver.error("limit-exceeded", message, { line });
  }
}
