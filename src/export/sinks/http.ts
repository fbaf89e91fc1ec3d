import * as http from "node:http";
import * as https from "node:https";
import { quote } from "../../diagnostics/wording.js";
import { toHttpBody } from "./http-body.js";
import { checkStatus } from "./send-error.js";
import { superviseSocket, type Sink } from "./sink.js";

export function isHttpUrl(text: string): boolean {
  return URL.canParse(text) && /^https?:$/.test(new URL(text).protocol);
}

/** Creates a sink that posts the same JSON as Beam Java's `MetricsHttpSink`. Like that sink, it follows no redirects. */
export function httpSink(url: string, options: { headers?: Record<string, string> } = {}): Sink {
  if (!isHttpUrl(url))
    throw new TypeError(
      `${quote(url)} is not a URL for the HTTP sink. Start it with http:// or https://.`,
    );
  const target = new URL(url);
  const headers = { "content-type": "application/json", charset: "utf-8", ...options.headers };
  return {
    // Only the origin, since the rest of a URL may hold a secret.
    name: `The HTTP sink at ${target.origin}`,
    async send(rows, signal) {
      const body = toHttpBody(rows);
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        (target.protocol === "https:" ? https : http)
          .request(target, { method: "POST", headers, signal, agent: false }, resolve)
          .on("socket", (socket) => superviseSocket(socket, signal))
          .on("error", reject)
          .end(body);
      });
      checkStatus(response.destroy());
    },
  };
}
