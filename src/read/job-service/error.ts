import { brandError } from "../../diagnostics/builds.js";
import { printable } from "../../diagnostics/wording.js";

/** A job server could not be reached, or rejected a request. */
export class JobServiceError extends Error {
  override readonly name = "JobServiceError";

  static {
    brandError(this, "JobServiceError");
  }

  constructor(
    /** `unavailable` may be temporary; the others are not. */
    readonly code: "unavailable" | "unknown-job" | "refused",
    message: string,
    cause?: unknown,
  ) {
    super(printable(message), { cause });
  }
}
