// The SDK never closes a worker's connections, crashes when one breaks, and waits for a job server without end.
import type { Server } from "node:net";
import type { Duplex } from "node:stream";
import { setDeadline } from "../io/deadline.js";
import { abortBundle } from "./worker/bundles.js";
import type { JobClient, Sdk, Worker, WorkerPool } from "./sdk/internals.js";

/** How long a job server may take to answer one call. A job may take any number of calls. */
const ANSWER_MS = 60_000;

type Stream = Duplex & { cancel(): void };
type Client = { close(): void };

interface WorkerConnections extends Pick<Worker, "activeBundleProcessors"> {
  controlClient: Client;
  controlChannel: Stream;
  dataChannels: Map<string, { dataClient: Client; dataChannel: Stream }>;
  stateChannels: Map<string, { stateClient: Client; stateChannel: Stream }>;
}

interface PoolServer {
  server?: { http2Servers?: Map<Server, unknown> };
}

function hangUp(stream: Stream, client: Client): void {
  // Cancelling is reported as an error, and so is each later write of a bundle that still runs.
  stream.removeAllListeners("error").on("error", () => {});
  stream.cancel();
  client.close();
}

function disconnect(worker: WorkerConnections): void {
  // Nobody can take their output, and their calls would go on after the job has ended.
  for (const processor of worker.activeBundleProcessors.values())
    abortBundle(processor, new Error("The bundle was stopped, because its runner is gone."));
  hangUp(worker.controlChannel, worker.controlClient);
  for (const one of worker.dataChannels.values()) hangUp(one.dataChannel, one.dataClient);
  for (const one of worker.stateChannels.values()) hangUp(one.stateChannel, one.stateClient);
}

/** Closes a worker's connections when its runner hangs up or its pool stops. */
function closeWorkers(sdk: Sdk): void {
  const { start } = sdk.workerPool;
  sdk.workerPool.start = async function (this: WorkerPool & PoolServer) {
    // The pool itself forgets a worker that was told to stop, though it may still be connected.
    const connected = new Set<WorkerConnections>();
    const { workers, stop } = this;
    const { set } = workers;
    workers.set = (id, given) => {
      // `Worker` lists only the fields that the rest of the adapter uses.
      const worker = given as Worker & WorkerConnections;
      connected.add(worker);
      worker.controlChannel
        .on("error", (error) => console.error(`The worker ${id} lost its runner: ${error.message}`))
        .once("status", () => connected.delete(worker) && disconnect(worker));
      return set.call(workers, id, worker);
    };
    this.stop = async (...args) => {
      await stop.apply(this, args);
      connected.forEach(disconnect);
      connected.clear();
    };
    const address = await start.call(this);
    // Stopping only asks a runner to hang up, which a frozen one never does. Until then, the
    // listening socket keeps the process alive.
    for (const server of this.server?.http2Servers?.keys() ?? [])
      server.on("connection", (socket) => socket.unref());
    return address;
  };
}

type UnaryCall = { response: Promise<unknown> };

/** An interceptor of the SDK's gRPC transport. */
function interceptUnary(
  next: (method: object, input: object, options: object) => UnaryCall,
  method: { name: string },
  input: object,
  options: { host: string },
): UnaryCall {
  // Some servers upload the job to a cluster in this call, which can honestly take longer.
  if (method.name === "Run") return next(method, input, options);
  const abort = new AbortController();
  const call = next(method, input, { ...options, abort: abort.signal });
  const response = new Promise((resolve, reject) => {
    const clear = setDeadline(ANSWER_MS, () => {
      const message = `The job server at ${options.host} did not answer ${method.name} within ${ANSWER_MS / 1000} seconds. Check that it is up, and whether the job still runs.`;
      reject(new Error(message));
      abort.abort();
    });
    void call.response.then(resolve, reject).finally(clear);
  });
  return Object.create(call, { response: { value: response } });
}

function limitWaits(sdk: Sdk): void {
  const limited = new WeakSet<JobClient>();
  const { getClient } = sdk.portableRunner;
  sdk.portableRunner.getClient = async function () {
    const client = await getClient.call(this);
    if (!limited.has(client))
      Object.assign(client._transport.defaultOptions, { interceptors: [{ interceptUnary }] });
    limited.add(client);
    return client;
  };
}

export function adaptConnections(sdk: Sdk): void {
  closeWorkers(sdk);
  limitWaits(sdk);
}
