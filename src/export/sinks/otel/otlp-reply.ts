// What an OTLP endpoint answered. OpenTelemetry's exporter reports rejected points as a success,
// and gives neither the status nor the Retry-After of a reply that allows a retry.
import { subscribe, unsubscribe } from "node:diagnostics_channel";
import type { Agent, IncomingMessage } from "node:http";
import { messageOf, plural, quote } from "../../../diagnostics/wording.js";
import { errorCode } from "../../../io/files.js";
import { checkStatus, SendError } from "../send-error.js";

/** Node publishes every response here, as soon as its headers have arrived. */
const RESPONSES = "http.client.response.finish";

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

function checkReply(reply: Reply, serializers: Serializers): void {
  checkStatus(reply.response);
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
