// The peak memory of a pipeline that looks each order up in an HTTP server, and groups the answers.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, get } from "node:http";
import { text } from "node:stream/consumers";
import {
  beamSdk,
  expectTotal,
  requireInBeamProject,
  type BeamCollection,
  type Case,
  type Contender,
} from "./measure.js";

/** It has a process of its own, so its memory is not counted. One answer in a hundred is late. */
const SERVER = `require("node:http").createServer((request, response) => {
  const id = Number(request.url.slice(1));
  const answer = () => response.end(JSON.stringify({ id, customer: "c" + (id % 1000) }));
  if (id % 100 === 0) setTimeout(answer, 5);
  else answer();
}).listen(0, "127.0.0.1", function () { console.log(this.address().port); });`;

interface Context {
  counter: { inc(n?: number): void };
}

/** Beam serializes the steps, so they reach the client through a global. */
declare const getOrder: (id: number) => Promise<string>;

function* read(_: unknown, { elements }: { elements: number }): Generator<number> {
  for (let id = 0; id < elements; id++) yield id;
}

async function lookUp(id: number, { counter }: Context): Promise<unknown> {
  const order: unknown = JSON.parse(await getOrder(id));
  counter.inc();
  return order;
}

function write({ value }: { value: Iterable<unknown> }, { counter }: Context): void {
  counter.inc([...value].length);
}

function peakMegabytes(elements: number): Contender {
  return async () => {
    const { mapAsync, runPipeline } = requireInBeamProject("beam-metrics/apache-beam");
    const { Metrics } = requireInBeamProject("beam-metrics");
    const beam = beamSdk("index");
    const [found, written] = ["found", "written"].map((name) => Metrics.counter("bench", name));
    const server = spawn(process.execPath, ["-e", SERVER], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const port = Number(await once(server.stdout, "data"));
      const agent = new Agent({ keepAlive: true });
      const client: typeof getOrder = (id) =>
        new Promise((resolve, reject) => {
          const request = { agent, host: "127.0.0.1", port, path: `/${id}` };
          get(request, (response) => resolve(text(response))).on("error", reject);
        });
      Object.assign(globalThis, { getOrder: client });
      const runner = beam.createRunner({ runner: "direct" });
      const results = await runPipeline(runner, (root: BeamCollection) =>
        root
          .apply(beam.impulse())
          .flatMap(read, { elements })
          .apply(mapAsync(lookUp, { context: { counter: found }, concurrency: 32 }))
          .apply(beam.groupBy("customer"))
          .map(write, { counter: written }),
      );
      for (const counter of [found, written]) expectTotal(results.value(counter), elements);
      return process.resourceUsage().maxRSS / 1024;
    } finally {
      server.kill();
    }
  };
}

export const httpPipelineCases: Case[] = [
  {
    title: "peak memory of an HTTP pipeline with 200,000 elements",
    unit: "MB",
    ours: peakMegabytes(200_000),
    under: 500,
    rounds: 1,
  },
  {
    title: "peak memory of an HTTP pipeline with 2,000,000 elements",
    unit: "MB",
    ours: peakMegabytes(2_000_000),
    peers: [{ name: "200,000 elements", measure: peakMegabytes(200_000), atMost: 2 }],
    rounds: 1,
  },
];
