// Why a send failed, and whether to repeat it.
import type { IncomingMessage } from "node:http";

const RETRYABLE_STATUSES = [429, 502, 503, 504];

export class SendError extends Error {
  /** The least time to wait before sending again, or `undefined` if a retry would not help. */
  readonly retryAfterMs: number | undefined;
  /** Whether the endpoint took the request, but rejected points of it. */
  readonly partial: boolean;

  constructor(message: string, options: { retryAfterMs?: number; partial?: boolean } = {}) {
    super(message);
    this.retryAfterMs = options.retryAfterMs;
    this.partial = options.partial ?? false;
  }
}

/** The header has either a number of seconds or a date. */
function parseRetryAfter(header: string = ""): number {
  const waitMs = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return waitMs > 0 ? waitMs : 0;
}

/** Throws unless the reply says that the request was taken. */
export function checkStatus({ statusCode = 0, headers }: IncomingMessage): void {
  const refusal = `it answered with status ${statusCode}`;
  if (RETRYABLE_STATUSES.includes(statusCode))
    throw new SendError(refusal, { retryAfterMs: parseRetryAfter(headers["retry-after"]) });
  if (statusCode >= 300) throw new SendError(refusal);
}
