// Unary gRPC calls with deadlines, bounded retries, and errors in plain words.
import { setTimeout as sleep } from "node:timers/promises";
import grpc from "@grpc/grpc-js";
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { messageOf, quote } from "../../diagnostics/wording.js";
import { hostOf, isLoopback } from "../../io/loopback.js";
import { JobServiceDefinition } from "../../wire/proto/job_api.generated.js";
import { JobServiceError } from "./error.js";

/** How a `JobService` connects, and how long it tries. */
export interface JobServiceOptions {
  /** `true` trusts Node's authorities. The fields are PEM; `cert` and `key` identify the client. */
  tls?: boolean | { ca?: Uint8Array; cert?: Uint8Array; key?: Uint8Array } | undefined;
  /** The time that each try of a call may take. Default: 10,000. */
  deadlineMs?: number | undefined;
  /** Further tries while the server cannot be reached or is too slow. Default: 2. */
  retries?: number | undefined;
}

const FIRST_PAUSE_MS = 250;
const NETWORK_CAUSE =
  /ECONNREFUSED|ENOTFOUND|ETIMEDOUT|ECONNRESET|Name resolution failed|self.signed certificate|certificate|SSL/i;

function credentials(tls: JobServiceOptions["tls"]): grpc.ChannelCredentials {
  if (!tls) return grpc.credentials.createInsecure();
  const { ca, key, cert } = tls === true ? {} : tls;
  const files = [ca, key, cert].map((pem) => pem && Buffer.from(pem));
  return grpc.credentials.createSsl(files[0], files[1], files[2]);
}

export class Channel {
  /** How many connections have ended. The server may have restarted after any of them. */
  losses = 0;
  private client: grpc.Client | undefined;
  private readonly credentials: grpc.ChannelCredentials;
  private readonly deadlineMs: number;
  private readonly retries: number;

  constructor(
    readonly endpoint: string,
    options: JobServiceOptions,
  ) {
    const port = Number(/^(?:[\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(endpoint)?.[1]);
    if (!(port > 0 && port < 65536)) {
      const message = `${quote(String(endpoint))} is not a job endpoint. Write HOST:PORT, as in localhost:8099.`;
      throw new JobServiceError("refused", message);
    }
    try {
      this.credentials = credentials(options.tls);
    } catch (error) {
      const message = `The TLS files cannot be used (${messageOf(error)}). Pass PEM, and a certificate together with its key.`;
      throw new JobServiceError("refused", message, error);
    }
    this.deadlineMs = options.deadlineMs ?? 10_000;
    this.retries = options.retries ?? 2;
  }

  /** The reply's bytes. */
  async call(method: { name: string }, request: Uint8Array): Promise<Uint8Array> {
    for (let tries = 1; ; tries++) {
      const outcome = await this.callOnce(method.name, Buffer.from(request));
      if (outcome instanceof Uint8Array) return outcome;
      const error = this.explain(outcome, method.name);
      if (error.code !== "unavailable") throw error;
      // A failed channel backs off exponentially. A new one connects at once.
      this.close();
      if (tries > this.retries) throw error;
      await sleep(FIRST_PAUSE_MS * 2 ** (tries - 1));
    }
  }

  close(): void {
    this.client?.close();
    this.client = undefined;
  }

  private connect(): grpc.Client {
    const client = new grpc.Client(this.endpoint, this.credentials, {
      "grpc.max_receive_message_length": limits.inputBytes,
      "grpc.use_local_subchannel_pool": 1,
      // To a proxy, a loopback address means the proxy's own machine.
      "grpc.enable_http_proxy": isLoopback(hostOf(this.endpoint)) ? 0 : 1,
      // A long pause between two polls must not count as a loss.
      "grpc.client_idle_timeout_ms": 2 ** 31 - 1,
    });
    this.countLosses(client.getChannel());
    return client;
  }

  /** gRPC reconnects by itself, so no call fails if a server restarts between two of them. */
  private countLosses(channel: grpc.ChannelInterface): void {
    const state = channel.getConnectivityState(false);
    if (state === grpc.connectivityState.SHUTDOWN) return;
    channel.watchConnectivityState(state, Infinity, () => {
      if (state === grpc.connectivityState.READY) this.losses++;
      this.countLosses(channel);
    });
  }

  private callOnce(method: string, request: Buffer): Promise<Uint8Array | grpc.ServiceError> {
    const client = (this.client ??= this.connect());
    const deadline = Date.now() + this.deadlineMs;
    const same = (bytes: Buffer): Buffer => bytes;
    const path = `/${JobServiceDefinition.fullName}/${method}`;
    return new Promise((resolve) => {
      client.makeUnaryRequest(path, same, same, request, { deadline }, (error, reply) =>
        resolve(error ?? reply!),
      );
    });
  }

  private explain(error: grpc.ServiceError, method: string): JobServiceError {
    const { code, details } = error;
    // The target is the proxy's address, without its password, if gRPC chose to use one.
    const target = this.client?.getChannel().getTarget().replace(/^dns:/, "") ?? this.endpoint;
    const route =
      target === this.endpoint
        ? ""
        : ` The call went through the proxy ${target}. To connect directly, add the host to no_proxy.`;
    const fail = (kind: JobServiceError["code"], problem: string): JobServiceError =>
      new JobServiceError(kind, `The job server at ${this.endpoint} ${problem}${route}`, error);
    if (code === grpc.status.UNAVAILABLE) {
      const why = NETWORK_CAUSE.exec(details)?.[0];
      const problem = `cannot be reached${why ? ` (${why})` : ""}. Check that it is running, that this is its job port, and whether it uses TLS.`;
      return fail("unavailable", problem);
    }
    if (code === grpc.status.DEADLINE_EXCEEDED) {
      const problem = `did not answer within ${this.deadlineMs} ms. Check that this is its job port, or allow more time.`;
      return fail("unavailable", problem);
    }
    if (code === grpc.status.RESOURCE_EXHAUSTED && /larger than/.test(details))
      return fail("refused", `sent more bytes than ${describeLimit("inputBytes")}.`);
    const problem = `rejected ${method} with ${grpc.status[code]} ${quote(details)}. Check that this is its job port.`;
    return fail("refused", problem);
  }
}
