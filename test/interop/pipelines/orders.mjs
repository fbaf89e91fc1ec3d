// Looks orders up in an HTTP server, groups them by customer and writes them. It never calls process.exit.
import { mapAsync, runPipeline } from "beam-metrics/apache-beam";
import { appendFile } from "node:fs/promises";
import { Agent, get } from "node:http";
import { text } from "node:stream/consumers";
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import { createRunner, given } from "./launch.mjs";

const { port, orders, concurrency, output, save } = given;
const agent = new Agent({ keepAlive: true });

globalThis.callServer = (path) =>
  new Promise((resolve, reject) => {
    const onResponse = async (reply) => resolve([reply.statusCode, await text(reply)]);
    get({ agent, host: "127.0.0.1", port, path }, onResponse).on("error", reject);
  });
globalThis.writeLine = (line) => appendFile(output, `${line}\n`);

const metrics = {
  calls: Metrics.counter("orders", "calls"),
  retries: Metrics.counter("orders", "retries"),
  unknown: Metrics.counter("orders", "unknown"),
  prices: Metrics.distribution("orders", "prices"),
  written: Metrics.counter("orders", "written"),
};

/** The runner fuses this with the lookup, so the server can tell the bundles apart. */
const read = {
  startBundle: function () {
    this.bundle = Math.random();
  },
  process: function* (half, { orders }) {
    for (let id = half; id < orders; id += 2) yield { id, bundle: this.bundle };
  },
};

async function lookUp({ id, bundle }, { calls, retries, unknown, prices }) {
  for (let attempt = 0; ; attempt++) {
    const [status, body] = await globalThis.callServer(`/${bundle}/${id}/${attempt}`);
    calls.inc();
    if (status === 404) return (unknown.inc(), { customer: "unknown", id, price: 0 });
    if (status === 200) {
      const order = JSON.parse(body);
      prices.update(order.price);
      return order;
    }
    retries.inc();
  }
}

async function write({ key, value }, { written }) {
  const rows = [...value].sort((a, b) => a.id - b.id).map(({ id, price }) => [id, price]);
  await globalThis.writeLine(JSON.stringify([key, rows]));
  written.inc(rows.length);
  return key;
}

await runPipeline(
  createRunner(),
  (root) =>
    root
      .apply(beam.create([0, 1]))
      .apply(beam.withName("Read", beam.parDo(read, { orders })))
      .apply(beam.withName("Lookup", mapAsync(lookUp, { context: metrics, concurrency })))
      .apply(beam.groupBy("customer"))
      .apply(beam.withName("Write", mapAsync(write, { context: metrics }))),
  { save },
);
