import * as http from "node:http";
import * as https from "node:https";
import { quote } from "../../diagnostics/wording.js";
import { toHttpBody } from "./http-body.js";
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
    send: (rows, signal) =>
      new Promise((resolve, reject) => {
        const body = toHttpBody(rows);
        (target.protocol === "https:" ? https : http)
          .request(target, { method: "POST", headers, signal, agent: false }, (response) => {
            const { statusCode = 0 } = response.destroy();
            if (statusCode >= 200 && statusCode < 300) resolve();
            else reject(new Error(`it answered with status ${statusCode}`));
          })
          .on("socket", (socket) => superviseSocket(socket, signal))
          .on("error", reject)
          .end(body);
      }),
  };
}
