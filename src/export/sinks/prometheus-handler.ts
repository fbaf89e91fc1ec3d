import type { IncomingMessage, ServerResponse } from "node:http";
import { messageOf, printable } from "../../diagnostics/wording.js";
import { runOf } from "../../run/aggregator.js";
import { evaluateChecks } from "../../run/checks/evaluate.js";
import type { Row } from "../../run/query.js";
import { declaredZeros } from "../../run/totals/zeros.js";
import { PROMETHEUS_TYPE, toPrometheus } from "./prometheus.js";
import type { SampleOptions } from "./samples.js";
import { readRows, type RowSource } from "./sink.js";
import { scrapedRows } from "./status.js";

/** An `Aggregator` has a whole run, so its job's state, its checks and its declared zeros are known too. */
async function readScrape(
  source: RowSource,
  { specs, side }: SampleOptions = {},
): Promise<readonly Row[]> {
  const run = runOf(source, specs);
  if (!run) return readRows(source);
  const rows = run.query({}, declaredZeros(run).series);
  return scrapedRows({ run, rows }, evaluateChecks(run, { isLive: true }), side);
}

/** Creates a `node:http` handler that answers a scrape on any path with the source's rows. */
export function prometheusHandler(
  source: RowSource,
  options?: SampleOptions,
): (request: IncomingMessage, response: ServerResponse) => void {
  return (request, response) => {
    const answer = (status: number, text: string): void => {
      const type = status === 200 ? PROMETHEUS_TYPE : "text/plain; charset=utf-8";
      response
        .writeHead(status, {
          "content-type": type,
          "x-content-type-options": "nosniff",
          allow: "GET, HEAD",
        })
        .end(text);
    };
    if (request.method !== "GET" && request.method !== "HEAD") return answer(405, "Use GET.\n");
    readScrape(source, options)
      .then((rows) => toPrometheus(rows, options))
      .then(
        (text) => answer(200, text),
        (error: unknown) =>
          answer(500, `The metrics could not be read: ${printable(messageOf(error))}\n`),
      );
  };
}
