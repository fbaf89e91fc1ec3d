// The HTTP server of `serve`.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { messageOf, printable } from "../../diagnostics/wording.js";
import { PROMETHEUS_TYPE } from "../../export/sinks/prometheus.js";
import { errorCode } from "../../io/files.js";
import { hostOf, isLoopback } from "../../io/loopback.js";
import { UsageError } from "../output/terminal.js";

export interface ServerOptions {
  host: string;
  port: number;
  allowHost?: string[];
}

/** Each gives its current text, or throws. */
export interface Content {
  page(): string;
  metrics(): string;
}

interface Answer {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** Any port is accepted, because a tunnel may forward from another one. */
function isAllowedHost(header: string = "", allowed: readonly string[] = []): boolean {
  const name = hostOf(header);
  return isLoopback(name) || allowed.includes(name);
}

function answerTo({ url, method, headers }: IncomingMessage, content: Content): Answer {
  const path = url?.split("?")[0];
  if (path !== "/" && path !== "/metrics")
    return { status: 404, body: "The page is at /, and the metrics are at /metrics.\n" };
  if (method !== "GET" && method !== "HEAD")
    return { status: 405, body: "Use GET.\n", headers: { allow: "GET, HEAD" } };
  let body: string;
  try {
    body = path === "/" ? content.page() : content.metrics();
  } catch (error) {
    return { status: 500, body: `The metrics cannot be shown: ${printable(messageOf(error))}\n` };
  }
  if (path !== "/") return { status: 200, body, headers: { "content-type": PROMETHEUS_TYPE } };
  const etag = `"${createHash("sha256").update(body).digest("base64url")}"`;
  if (headers["if-none-match"] === etag) return { status: 304, body: "", headers: { etag } };
  return {
    status: 200,
    body,
    headers: {
      etag,
      "content-type": "text/html; charset=utf-8",
      // The page carries the rest of its policy, but a meta element cannot state this directive.
      "content-security-policy": "frame-ancestors 'none'",
    },
  };
}

const OTHER_HOST: Answer = {
  status: 403,
  body: "The Host header is not a loopback name. Use localhost, or give serve --allow-host NAME.\n",
};

/** `origin` is the server's URL, without a path. */
export async function startServer(
  content: Content,
  { host, port, allowHost }: ServerOptions,
): Promise<{ server: Server; origin: string }> {
  // Node would take an empty host for every address.
  if (host === "") throw new UsageError("--host is empty. Give an address, such as 127.0.0.1.");
  const server = createServer();
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const why = errorCode(error) === "EADDRINUSE" ? "the port is in use" : errorCode(error);
    throw new UsageError(
      `Cannot listen on ${host}:${port}: ${why}. Give another --port or --host.`,
    );
  }
  // A server that listens on a port has no other kind of address.
  const bound = server.address() as AddressInfo;
  server.on("request", (request, response) => {
    // With DNS rebinding, another site's script reaches loopback under that site's own name.
    const isRefused = isLoopback(bound.address) && !isAllowedHost(request.headers.host, allowHost);
    const { status, body, headers } = isRefused ? OTHER_HOST : answerTo(request, content);
    response
      .writeHead(status, {
        "content-type": "text/plain; charset=utf-8",
        "x-content-type-options": "nosniff",
        "cache-control": "no-store",
        ...headers,
      })
      .end(body);
  });
  const origin = `http://${host.includes(":") ? `[${host}]` : host}:${bound.port}`;
  return { server, origin: printable(origin) };
}
