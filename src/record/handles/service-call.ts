import { isRecord } from "../../diagnostics/collections/keys.js";
import { Specs } from "../../spec/beam.generated.js";
import type { LabelValues } from "../../spec/metric-spec.js";
import type { Counter, Histogram } from "./handle-kinds.js";
import { Metrics } from "./metrics.js";
import { timed } from "./timer.js";

/** Beam's status names, in the order of gRPC's codes, each with the HTTP code that Beam maps to it. */
const STATUSES: [name: string, http?: number][] = [
  ["ok", 200],
  ["cancelled", 499],
  ["unknown"],
  ["invalid_argument"],
  ["deadline_exceeded", 504],
  ["not_found", 404],
  ["already_exists", 409],
  ["permission_denied", 403],
  ["resource_exhausted", 429],
  ["failed_precondition"],
  ["aborted"],
  ["out_of_range", 400],
  ["not_implemented", 501],
  ["internal", 500],
  ["unavailable", 503],
  ["data_loss"],
  ["unauthenticated", 401],
];

function statusName(status: unknown): string {
  const text = typeof status === "string" ? status.toLowerCase() : undefined;
  const code = text !== undefined && /^\d+$/.test(text) ? Number(text) : status;
  // Beam has one name for gRPC's code, and another for HTTP's.
  if (text === "unimplemented" || code === 12) return "unimplemented";
  const found = STATUSES.find(
    ([name, http], grpc) => name === text || code === grpc || code === (http ?? NaN),
  );
  return found?.[0] ?? "unknown";
}

/** The field in which the common HTTP and gRPC clients put the status of a response or an error. */
function statusOf(outcome: unknown): unknown {
  if (typeof outcome !== "object" || outcome === null) return undefined;
  const fields: Partial<Record<"status" | "statusCode" | "code" | "response", unknown>> = outcome;
  return (
    fields.status ??
    fields.statusCode ??
    (isRecord(fields.response) ? fields.response.status : fields.code)
  );
}

/** Counts calls to an outside service by status, and times them. Both metrics are process-wide. */
export class ServiceCall {
  private readonly counter: Counter<typeof Specs.API_REQUEST_COUNT>;
  private readonly latencies: Histogram<typeof Specs.API_REQUEST_LATENCIES>;
  private readonly byStatus: Record<string, Counter<typeof Specs.API_REQUEST_COUNT>> = {};

  /** `labels` adds others, such as GCS_BUCKET. */
  constructor(call: { service: string; method: string; resource: string; labels?: LabelValues }) {
    const labels = {
      ...call.labels,
      SERVICE: call.service,
      METHOD: call.method,
      RESOURCE: call.resource,
    };
    this.counter = Metrics.of(Specs.API_REQUEST_COUNT, { ...labels, STATUS: "ok" });
    this.latencies = Metrics.of(Specs.API_REQUEST_LATENCIES, labels);
  }

  /** `status` is an HTTP code, a gRPC code, or a gRPC name. Any other counts as `unknown`. */
  record(status: number | string, latencyMs?: number): void {
    const STATUS = statusName(status);
    (this.byStatus[STATUS] ??= this.counter.with({ STATUS })).inc();
    if (latencyMs !== undefined) this.latencies.update(latencyMs);
  }

  /** Records `ok` if `fn` or its promise returns, and else the status that its error carries. */
  time<T>(fn: () => T): T {
    return timed([this.counter, this.latencies], fn, (ms, failure) => {
      const status = failure ? statusName(statusOf(failure.error)) : "ok";
      this.record(failure && status === "ok" ? "unknown" : status, ms);
    });
  }
}
