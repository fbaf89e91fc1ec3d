// Input as chunks of bytes, decompressed and converted from UTF-16.
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import type { FindingCode } from "../../diagnostics/codes.js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { messageOf } from "../../diagnostics/wording.js";
import { errorCode, FileError } from "../../io/files.js";
import { EncodingError, encodingOf, toUtf8 } from "../../io/text-encoding.js";
import { detectBinary } from "./protobuf/detect-binary.js";
import type { RecordReceiver } from "./record-receiver.js";

/** A path, the bytes themselves, or a stream of them. */
export type MetricsSource = string | Uint8Array | AsyncIterable<Uint8Array | string>;

/** A fault after which nothing more of the input can be read. */
export class InputError extends Error {
  constructor(
    readonly code: FindingCode,
    message: string,
  ) {
    super(message);
  }
}

/** Reports the fault that ended an input, and throws any other error again. */
export function reportFault(error: unknown, receiver: RecordReceiver): void {
  if (error instanceof InputError) receiver.error(error.code, error.message);
  else if (error instanceof EncodingError)
    receiver.error("bad-encoding", `${error.message}.`, { line: error.line });
  else throw error;
}

/** How much is looked at to detect compression, the encoding and binary data. */
const HEAD_BYTES = 1 << 20;
const CHUNK_BYTES = 1 << 16;

/** An input whose first bytes have been peeked at. `chunks` still includes them. */
export interface ByteStream {
  head: Buffer;
  /** Whether the head is all there is. */
  complete: boolean;
  chunks: AsyncGenerator<Buffer>;
}

export async function* sourceChunks(source: MetricsSource, file: string): AsyncGenerator<Buffer> {
  try {
    const given = source instanceof Uint8Array ? [source] : source;
    const chunks = typeof given === "string" ? createReadStream(given) : given;
    for await (const chunk of chunks) {
      const bytes =
        typeof chunk === "string"
          ? Buffer.from(chunk)
          : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
      for (let at = 0; at < bytes.length; at += CHUNK_BYTES)
        yield bytes.subarray(at, at + CHUNK_BYTES);
    }
  } catch (error) {
    throw new FileError("read", file, error);
  }
}

/** An error within the head is deferred, so that the bytes before the error are still read. */
async function peek(chunks: AsyncGenerator<Buffer>): Promise<ByteStream> {
  const seen: Buffer[] = [];
  let failure: unknown;
  let complete = false;
  try {
    for (let length = 0; length < HEAD_BYTES && !complete;) {
      const next = await chunks.next();
      if (next.done) complete = true;
      else {
        seen.push(next.value);
        length += next.value.length;
      }
    }
  } catch (error) {
    if (seen.length === 0) throw error;
    failure = error;
  }
  async function* replay(): AsyncGenerator<Buffer> {
    yield* seen.splice(0);
    if (failure) throw failure;
    yield* chunks;
  }
  return { head: Buffer.concat(seen), complete, chunks: replay() };
}

async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(Readable.from(chunks), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    if (!errorCode(error).startsWith("Z_")) throw error;
    const message = `The gzip data is truncated or damaged (${messageOf(error)}). Copy the file again.`;
    throw new InputError("bad-syntax", message);
  }
}

/** Decompresses gzip, and converts UTF-16 to UTF-8. */
export async function openStream(chunks: AsyncGenerator<Buffer>): Promise<ByteStream> {
  let stream = await peek(chunks);
  if (stream.head[0] === 0x1f && stream.head[1] === 0x8b)
    stream = await peek(gunzip(stream.chunks));
  // A record's length may begin with the bytes of a byte-order mark.
  if (detectBinary(stream.head)) return stream;
  const encoding = encodingOf(stream.head);
  return encoding === "UTF-8" ? stream : peek(toUtf8(stream.chunks, encoding));
}

export function tooLarge(what: string): InputError {
  const message = `${what} has more bytes than ${describeLimit("inputBytes")}. Logs, JSON Lines and delimited binary may be of any size, if each line or record is smaller.`;
  return new InputError("limit-exceeded", message);
}

/** Buffers the chunks of something that must be in memory as a whole, up to the limit. */
export class ChunkBuffer {
  private pieces: Buffer[] = [];
  length = 0;

  constructor(private readonly what: string) {}

  add(piece: Buffer): void {
    this.expect(this.length + piece.length);
    this.length += piece.length;
    if (piece.length > 0) this.pieces.push(piece);
  }

  expect(length: number): void {
    if (length > limits.inputBytes) throw tooLarge(this.what);
  }

  take(): Buffer {
    const whole = this.pieces.length === 1 ? this.pieces[0]! : Buffer.concat(this.pieces);
    this.pieces = [];
    this.length = 0;
    return whole;
  }
}

export async function readWhole(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  const whole = new ChunkBuffer("The input");
  for await (const chunk of chunks) whole.add(chunk);
  return whole.take();
}
