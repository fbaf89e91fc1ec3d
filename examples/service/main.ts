// A service that validates and merges the metrics that workers post, and exposes the totals to Prometheus.
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { Aggregator, formatFinding, type Finding } from "beam-metrics";
import { readMetrics } from "beam-metrics/formats";
import { prometheusHandler } from "beam-metrics/sinks";
import { loadSpecs } from "beam-metrics/spec";

const MAX_BODY_BYTES = 16 * 2 ** 20;
const ROUTE = /^\/(progress|commit|fail|process)\/([^/?]+)$/;
type Method = "progress" | "commit" | "fail" | "process";

const [port = "9464", specFile = fileURLToPath(new URL("metrics.yaml", import.meta.url))] =
  process.argv.slice(2);
const specs = loadSpecs([specFile]);
// Each worker is told its own findings, so the log needs none.
const results = new Aggregator({ specs, onFinding() {} });
const scrape = prometheusHandler(results, { specs });

const isError = ({ severity }: Finding): boolean => severity === "error";

async function receive(method: Method, id: string, body: IncomingMessage): Promise<Finding[]> {
  const { attempted, findings } = await readMetrics(body, { file: "body" });
  // What could be read of a damaged body is only a part of the report.
  if (findings.some(isError)) return findings;
  // The response of a bundle that failed has no metrics, so its last progress report stands.
  if (method === "fail" && attempted.length === 0)
    return results.fail(id, undefined, { reject: true });
  return [...findings, ...results[method](id, attempted, { reject: true })];
}

const server = createServer((request, response) => {
  const answer = (status: number, lines: string[]): void => {
    response.writeHead(status, { "content-type": "text/plain; charset=utf-8" });
    response.end(lines.map((line) => `${line}\n`).join(""));
  };
  if (request.url === "/metrics") return scrape(request, response);
  const [, method, id] = ROUTE.exec(request.url ?? "") ?? [];
  if (request.method !== "POST" || !id)
    return answer(404, ["Post to /progress/ID, /commit/ID, /fail/ID or /process/WORKER."]);
  if (!(Number(request.headers["content-length"]) <= MAX_BODY_BYTES))
    return answer(413, [`Send a Content-Length of at most ${MAX_BODY_BYTES}.`]);
  // The route admits only these methods.
  receive(method as Method, id, request).then(
    (findings) => answer(findings.some(isError) ? 422 : 200, findings.map(formatFinding)),
    (error: unknown) => answer(400, [`The body could not be read: ${String(error)}`]),
  );
});

server.listen(Number(port), "127.0.0.1", () => {
  // A server on a port has an address of this form.
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
