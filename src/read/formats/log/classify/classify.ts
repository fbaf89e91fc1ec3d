// The second stage: says what one document holds. The result depends only on the arguments.
import { TextError } from "../../../../diagnostics/data-error.js";
import { LineIndex } from "../../../../diagnostics/line-index.js";
import { quote } from "../../../../diagnostics/wording.js";
import { parseJson } from "../../json.js";
import { parseText, type ParsedText } from "../../protobuf/read-text.js";
import { METRIC_FRAGMENT } from "../metric-text.js";
import type { TextDocument } from "../scan/open-document.js";
import { ContainerReader, type Classified, type InputPosition } from "./containers.js";

const noLine = (): undefined => undefined;

function parse(document: TextDocument, lines: LineIndex): ParsedText {
  const { syntax, text, parsed, embedded } = document;
  if (syntax === "json")
    return { values: [parsed ?? parseJson(text)], lineOf: noLine, hasLogLines: false };
  const messages = parseText(text, lines);
  return embedded ? { ...messages, lineOf: noLine } : messages;
}

export function classify(document: TextDocument, position: InputPosition): Classified {
  const { syntax, text, line, prefixed, embedded } = document;
  const lines = new LineIndex(syntax === "text" ? text : "", line);
  let parsed: ParsedText;
  try {
    parsed = parse(document, lines);
  } catch (error) {
    // The scanner has checked the structure, so this is an escape or a character in a string.
    if (!(error instanceof TextError || error instanceof SyntaxError)) throw error;
    const reader = new ContainerReader(document, position, noLine);
    if (!prefixed || METRIC_FRAGMENT.test(text))
      reader.receiver.error(
        "bad-syntax",
        `The document here cannot be read: ${quote(error.message)}.`,
        {
          line: error instanceof TextError && !embedded ? lines.at(error.offset).line : line,
        },
      );
    return reader.result();
  }
  const reader = new ContainerReader(document, position, parsed.lineOf);
  if (parsed.hasLogLines) reader.contents.push({ is: "logField" });
  for (const [index, value] of parsed.values.entries())
    reader.readMessage(value, index === 0 && document.continues === true);
  return reader.result();
}

/** Dataflow's updates that stood in no list are classified together, as if they were one list. */
export function classifyUpdates(
  updates: unknown[],
  line: number,
  position: InputPosition,
): Classified {
  const document = { syntax: "json", text: "", line, prefixed: false, oneLine: false } as const;
  const reader = new ContainerReader(document, position, noLine);
  reader.readLooseUpdates(updates);
  return reader.result();
}
