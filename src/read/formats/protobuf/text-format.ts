// Protobuf's text format, read without a schema. The reader in protobufjs needs a schema, rejects
// fields that the schema lacks, and does not say on which line a record began.
import { tooDeep } from "../../../diagnostics/data-error.js";
import { limits } from "../../../diagnostics/limits.js";
import type { Tokens } from "./text-tokens.js";

/** A string's bytes, a bare word such as a number, or a message. */
type TextValue<Message> = Uint8Array | string | Message;

/** A list in brackets gives one field for each item. */
export interface FieldOf<Message> {
  name: string;
  value: TextValue<Message>;
  offset: number;
}

/** A field whose messages are kept as lists of their fields. */
export type TextField = FieldOf<TextField[]>;

/** Is called as each message ends, so that the fields of a large document are never all in memory. */
type BuildMessage<Message> = (fields: FieldOf<Message>[], offset: number) => Message;

const CLOSERS: Record<string, string | undefined> = { "{": "}", "<": ">" };

/** Reads `name: value`, and the comma or semicolon after it. Throws a `TextError`. */
export function readField<Message>(
  tokens: Tokens,
  depth: number,
  build: BuildMessage<Message>,
  into: FieldOf<Message>[] = [],
): FieldOf<Message>[] {
  const { offset } = tokens.peek();
  const name = readName(tokens);
  const colon = tokens.accept(":");
  if (tokens.accept("[")) {
    while (!tokens.accept("]")) {
      const itemOffset = tokens.peek().offset;
      into.push({ name, value: readValue(tokens, depth, build, itemOffset), offset: itemOffset });
      if (!tokens.accept(",") && tokens.peek().text !== "]") throw tokens.unexpected('"," or "]"');
    }
  } else if (colon || ["{", "<"].includes(tokens.peek().text)) {
    into.push({ name, value: readValue(tokens, depth, build, offset), offset });
  } else {
    throw tokens.unexpected('":" or "{"');
  }
  if (!tokens.accept(",")) tokens.accept(";");
  return into;
}

function readName(tokens: Tokens): string {
  if (tokens.peek().kind === "word") return tokens.next().text;
  if (!tokens.accept("[")) throw tokens.unexpected("a field name");
  let extension = "";
  while (tokens.peek().kind === "word" || tokens.peek().text === "/")
    extension += tokens.next().text;
  if (!tokens.accept("]")) throw tokens.unexpected('"]"');
  return `[${extension}]`;
}

/** `depth` and `offset` are those of the field that has the value. Adjacent strings are one string. */
export function readValue<Message>(
  tokens: Tokens,
  depth: number,
  build: BuildMessage<Message>,
  offset: number = 0,
): TextValue<Message> {
  const first = tokens.peek();
  if (first.kind === "word") return tokens.next().text;
  if (first.kind === "string") {
    const parts: Uint8Array[] = [];
    for (let token = tokens.peek(); token.kind === "string"; tokens.next(), token = tokens.peek()) {
      parts.push(token.bytes);
    }
    return parts.length === 1 ? first.bytes : Buffer.concat(parts);
  }
  const closer = CLOSERS[first.text];
  if (!closer) throw tokens.unexpected("a value");
  if (depth >= limits.nesting) throw tooDeep(first.offset);
  tokens.next();
  const fields: FieldOf<Message>[] = [];
  while (!tokens.accept(closer)) {
    if (tokens.peek().kind === "end") throw tokens.unexpected(`"${closer}"`);
    readField(tokens, depth + 1, build, fields);
  }
  return build(fields, offset);
}
