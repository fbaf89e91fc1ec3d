// Ends a job in the way that `ending` names, and prints what the launcher saw. It never calls process.exit.
import { mapAsync, runPipeline } from "beam-metrics/apache-beam";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import beam from "apache-beam";
import { Metrics } from "beam-metrics";
import { createRunner, given } from "./launch.mjs";

const { ending, save, serverPid, speedUp = 1 } = given;

// This shortens the minute that a job server has for an answer.
const { setInterval } = globalThis;
globalThis.setInterval = (tick, ms) => setInterval(tick, ms / speedUp);

globalThis.end = {
  succeeds: () => console.log("A step's own line."),
  throws() {
    throw new Error("The disk is full.");
  },
  // Each half lasts longer than the shortened minute, and the first blocks the launcher too.
  async slow() {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2_500);
    await sleep(2_500);
  },
  killed: () => process.kill(serverPid, "SIGKILL"),
  frozen: () => process.kill(serverPid, "SIGSTOP"),
}[ending];

const rows = Metrics.counter("etl", "rows");
const step = (_, context) => (context.rows.inc(3), globalThis.end());
const seen = {};

function* endless() {
  for (;;) yield 0;
}

const call = () => new Promise((resolve) => setTimeout(resolve, 10));

function build(root) {
  seen.whileBuilding = JSON.parse(readFileSync(save, "utf8")).job.state;
  if (ending === "unbuilt") throw new Error("There is no input.");
  const stepped = root.apply(beam.impulse()).map(beam.withName("Step", step), { rows });
  // The process can exit only if this bundle is stopped when its runner is gone.
  if (serverPid) stepped.flatMap(endless).apply(mapAsync(call));
}

try {
  seen.rows = Number((await runPipeline(createRunner(), build, { save })).value(rows));
} catch (error) {
  seen.error = error.message;
}
console.log(`SEEN ${JSON.stringify(seen)}`);
