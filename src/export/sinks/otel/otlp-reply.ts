// What an OTLP endpoint answered. OpenTelemetry's exporter reports rejected points as a success,
// and gives neither the status nor the Retry-After of a reply that allows a retry.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { Agent, IncomingMessage } from "node:http";
import { messageOf, plural, quote } from "../../../diagnostics/wording.js";
import { errorCode } from "../../../io/files.js";

/** Node publishes every response here, as soon as its headers have arrived. */
const RESPONSES = "http.client.response.finish";

const RETRYABLE_STATUSES = [429, 502, 503, 504];

export class SendError extends Error {
  /** The least time to wait before sending again, or `undefined` if a retry would not help. */
  readonly retryAfterMs: number | undefined;
  /** Whether the endpoint took the request, but rejected points of it. */
  readonly partial: boolean;

  constructor(message: string, options: { retryAfterMs?: number; partial?: boolean } = {}) {
    super(message);
    this.retryAfterMs = options.retryAfterMs;
    this.partial = options.partial ?? false;
  }
}

interface Reply {
  readonly response: IncomingMessage;
  readonly chunks: Buffer[];
}

interface PartialSuccess {
  rejectedDataPoints?: number | string;
  errorMessage?: string;
}

/** What is used of `@opentelemetry/otlp-transformer`. */
export type Serializers = Record<
  "JsonMetricsSerializer" | "ProtobufMetricsSerializer",
  { deserializeResponse(body: Uint8Array): { partialSuccess?: PartialSuccess } }
>;

function rejectionIn({ response, chunks }: Reply, serializers: Serializers): PartialSuccess {
  const serializer = response.headers["content-type"]?.startsWith("application/json")
    ? serializers.JsonMetricsSerializer
    : serializers.ProtobufMetricsSerializer;
  try {
    return serializer.deserializeResponse(Buffer.concat(chunks)).partialSuccess ?? {};
  } catch {
    // A body of another kind, such as a proxy's "OK", rejects nothing.
    return {};
  }
}

/** The header has either a number of seconds or a date. */
function parseRetryAfter(header: string = ""): number {
  const waitMs = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return waitMs > 0 ? waitMs : 0;
}

function checkReply(reply: Reply, serializers: Serializers): void {
  const { statusCode = 0, headers } = reply.response;
  const refusal = `it answered with status ${statusCode}`;
  if (RETRYABLE_STATUSES.includes(statusCode))
    throw new SendError(refusal, { retryAfterMs: parseRetryAfter(headers["retry-after"]) });
  if (statusCode >= 300) throw new SendError(refusal);
  const { rejectedDataPoints, errorMessage } = rejectionIn(reply, serializers);
  const count = Number(rejectedDataPoints);
  if (count > 0) {
    const reason = errorMessage ? `: ${quote(String(errorMessage))}` : "";
    throw new SendError(`it rejected ${plural(count, "data point")}${reason}`, { partial: true });
  }
}

/** Runs `send`, which makes a request through `agent`, and rejects unless all points were accepted. */
export async function sendChecked(
  agent: Agent,
  serializers: Serializers,
  send: () => Promise<void>,
): Promise<void> {
  let reply: Reply | undefined;
  const watch = (published: unknown): void => {
    // Node's type declarations give the messages of a channel no type.
    const { request, response } = published as {
      request: { agent: Agent };
      response: IncomingMessage;
    };
    if (request.agent !== agent) return;
    const chunks: Buffer[] = [];
    reply = { response: response.on("data", (chunk: Buffer) => chunks.push(chunk)), chunks };
  };
  subscribe(RESPONSES, watch);
  try {
    await send();
  } catch (error) {
    if (reply) checkReply(reply, serializers);
    // An error with a code comes from the connection.
    const code = errorCode(error);
    throw code ? new SendError(messageOf(error) || code, { retryAfterMs: 0 }) : error;
  } finally {
    unsubscribe(RESPONSES, watch);
  }
  if (reply) checkReply(reply, serializers);
}
