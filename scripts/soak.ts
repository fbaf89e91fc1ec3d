// npm run soak: 1,000,000 bundles through recording, short ids, the aggregator and a sink, with
// random failures, retries and redelivery. It fails unless the totals equal a plain count and the
// heap stays flat.
import { deepStrictEqual, ok } from "node:assert";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { setImmediate } from "node:timers/promises";
import {
  Aggregator,
  Bundle,
  Metrics,
  onFinding,
  ShortIds,
  type Connection,
  type Finding,
} from "beam-metrics";
import { httpSink, Pusher } from "beam-metrics/sinks";
import { liveBytes } from "./bench/measure.js";

const BUNDLES = 1_000_000;
const AT_ONCE = 10;
/** By now the aggregator's memory of finished attempts is full, and all should be steady. */
const SETTLED = 200_000;
const MAX_GROWTH_BYTES = 2e6;

let seed = 1;
const below = (bound: number): number =>
  Math.floor(((seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647) * bound);

const rows = Metrics.counter("soak", "rows");
const sizes = Metrics.distribution("soak", "sizes");

const findings: Finding[] = [];
onFinding((finding) => findings.push(finding));
const results = new Aggregator({ onFinding: (finding) => findings.push(finding) });
const plain = { attempted: 0, committed: 0, bundles: 0, tries: 0, redelivered: 0, restarts: 0 };

interface Worker {
  ids: ShortIds;
  connection: Connection;
}

const newWorker = (): Worker => ({ ids: new ShortIds(), connection: results.connection() });
const describe = ({ ids, connection }: Worker): unknown =>
  connection.describe(ids.describe(connection.neededIds()));
const workers = [newWorker(), newWorker(), newWorker()];
let late: (() => void)[] = [];

/** Whether the try succeeded. */
async function tryBundle(id: string, size: number): Promise<boolean> {
  const { ids, connection } = workers[below(workers.length)]!;
  const [bundle, fails] = [new Bundle(id), below(10) === 0];
  await bundle.run(`step ${below(4)}`, async () => {
    rows.inc(size);
    if (fails || below(4) === 0) connection.progress(id, bundle.monitoringData(ids));
    await Promise.resolve();
    if (!fails) sizes.update(size);
  });
  const data = bundle.monitoringData(ids);
  bundle.close();
  const deliver = (): unknown => (fails ? connection.fail(id) : connection.commit(id, data));
  deliver();
  if (below(10) === 0) late.push(deliver, () => connection.progress(id, data));
  plain.tries++;
  plain.attempted += size;
  return !fails;
}

async function runBundle(index: number): Promise<void> {
  const size = below(1_000);
  for (let tries = 0; !(await tryBundle(`${index}/${tries}`, size)); tries++);
  plain.committed += size;
  plain.bundles++;
}

let pushed: unknown;
const receiver = createServer(async (request, response) => {
  pushed = await json(request);
  response.end();
});
await once(receiver.listen(0, "127.0.0.1"), "listening");
// A server that listens on TCP has an address with a port.
const sink = httpSink(`http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`);
const pusher = new Pusher(() => results.query({ groupBy: [] }), [sink], {
  periodMs: 200,
  onFinding: (finding) => findings.push(finding),
});

const heap: number[] = [];
for (let done = 0; done < BUNDLES;) {
  await Promise.all(Array.from({ length: AT_ONCE }, () => runBundle(done++)));
  if (done % 1_000 !== 0) continue;
  for (const deliver of late) deliver();
  plain.redelivered += late.length / 2;
  late = [];
  workers.forEach(describe);
  if (below(10) === 0) workers[plain.restarts++ % workers.length] = newWorker();
  await setImmediate();
  if (done >= SETTLED && done % 100_000 === 0) heap.push(liveBytes());
}
await pusher.close();
receiver.close();

const { counters, distributions } = Object(pushed);
deepStrictEqual([counters[0].attempted, counters[0].committed], [plain.attempted, plain.committed]);
deepStrictEqual(
  [distributions[0].committed.count, distributions[0].committed.sum],
  [BUNDLES, plain.committed],
);
// Only the notice that the oldest finished attempts are being forgotten.
deepStrictEqual(
  findings.map(({ code }) => code),
  ["limit-exceeded"],
);
console.log(
  plain,
  `\nHeap in MB, each 100,000 bundles: ${heap.map((bytes) => (bytes / 1e6).toFixed(1)).join(" ")}`,
);
ok(Math.max(...heap) - heap[0]! < MAX_GROWTH_BYTES, "The heap grew.");
