const ERROR = { severity: "error", isInexact: false } as const;
const WARNING = { severity: "warning", isInexact: false } as const;
/** A warning that makes a total uncertain, as every error does. */
const INEXACT = { severity: "warning", isInexact: true } as const;
/** An error whose milder case, a warning, still makes a total uncertain. */
const ERROR_OR_INEXACT = { severity: "error", isInexact: true } as const;

/**
 * Every code that a finding can have, with its usual severity. Codes are stable. `npm run generate`
 * copies the comments into docs/reference/findings-and-limits.md.
 */
export const FINDING_CODES = {
  // In a MonitoringInfo
  /** The value is not a MonitoringInfo, or one of its fields has the wrong shape. */
  "bad-message": ERROR,
  /** The URN is empty. */
  "empty-urn": ERROR,
  /** The type is empty. */
  "empty-type": ERROR,
  /** The type differs from the one in the spec. */
  "type-mismatch": ERROR,
  /** A required label is missing. */
  "missing-label": ERROR,
  /** The spec's labels are closed, and do not include this one. `OVERFLOW` is always permitted. */
  "label-not-permitted": ERROR,
  /** A label's value is not among its `values`. A handle still counts the update. */
  "label-value-not-permitted": ERROR,
  /**
   * A label is not a well-formed string, or a name is empty. It is a warning if a handle's label
   * cannot be converted to a string, or replaces `NAMESPACE` or `NAME`.
   */
  "bad-label": ERROR,
  /** The payload does not fit its type, or is over a limit. */
  "bad-payload": ERROR,
  /** A value does not fit its type, or is over a limit. */
  "bad-value": ERROR,
  /** The URN has no spec. The metric passes through unchanged. */
  "unknown-urn": WARNING,
  /** No spec declares or [ignores](spec-files.md#undeclared-metrics) the metric. */
  "undeclared-metric": WARNING,
  /** The type has no codec, so the payload passes through unchanged. In a spec, it is an error. */
  "unknown-type": WARNING,
  /** A label that the spec expects is missing, or a process-wide metric has no step. */
  "missing-expected-label": WARNING,
  /** A label that the spec does not list resembles one that it does. */
  "similar-label": WARNING,
  /** A label's value is empty. */
  "empty-label": WARNING,
  /** The metric is deprecated, and its spec says what to use instead. */
  deprecated: WARNING,
  /** The name fits [templates](../guides/adopting.md) in two ways. */
  "ambiguous-name": INEXACT,
  /** No samples can give this value, or a count of elements or of service calls is negative. */
  "impossible-value": INEXACT,

  // In recording, merging and exporting
  /** An update outside every bundle was dropped. */
  "no-bundle": ERROR,
  /** An update after the end of its bundle was dropped. The direct runner counts it in later results, and warns. */
  "closed-bundle": ERROR,
  /** A timer was still running when its bundle ended, so the metric lacks that duration. */
  "unfinished-timer": ERROR,
  /** A synchronous scope was given an async function. */
  "async-in-sync-scope": WARNING,
  /** A step's promise did not settle in time, which fails the bundle. */
  "unsettled-promise": ERROR,
  /** A step's promise was rejected and no later step handled it, which fails the bundle. */
  "unhandled-rejection": ERROR,
  /** One metric or id has two meanings. It is a warning if a step's id has two names. */
  "conflicting-declaration": ERROR_OR_INEXACT,
  /** A metric has too many label sets, so new ones go to its overflow series. */
  "label-overflow": WARNING,
  /** A worker's sum went past the range of an int64. */
  "sum-overflow": INEXACT,
  /** A set, a table, a list or a worker's totals are full. */
  capped: INEXACT,
  /** A histogram's buckets differ slightly from their total. */
  approximate: INEXACT,
  /** Dataflow sent a large int64 as a double, or `time()` rounds to seconds or more. */
  rounded: INEXACT,
  /** A histogram or a table of another shape was left out. */
  "merge-conflict": ERROR,
  /** One attempt ended with two outcomes. The first is kept. */
  "conflicting-outcome": ERROR,
  /** One attempt ended with two different reports. The first is kept. */
  "conflicting-report": ERROR_OR_INEXACT,
  /** A progress report came after the end of its attempt, and was ignored. */
  "late-report": WARNING,
  /** The totals lack payloads whose short id has not been described yet. With `reject` it is an error. */
  "undescribed-id": INEXACT,
  /** The portable encoding cannot carry this type. */
  "not-portable": WARNING,
  /**
   * A value with missing or damaged [parts](portable-encoding.md) was left out. It is a warning for
   * an attempted value.
   */
  "bad-parts": ERROR_OR_INEXACT,
  /** A sink, its source or an OTLP export failed. */
  "push-failed": WARNING,

  // In a run
  /** The job failed or was cancelled, so its totals are partial. For `validate` this is an error. */
  "job-failed": WARNING,
  /** The job has not finished, so its totals may not be final. For `validate` this is an error. */
  "job-unfinished": WARNING,
  /** The job server does not know the job's state, so a watch cannot detect its end. */
  "unknown-job-state": WARNING,
  /** A run file's `job` cannot be read. It is a warning for any field but the state. */
  "bad-job": ERROR,
  /** The input may hold only some of the job's series, so a counter's total is only a lower bound. */
  "partial-input": WARNING,
  /** A worker dropped or altered updates of a metric. */
  "dropped-updates": INEXACT,
  /** A value [is not certain](totals.md#when-a-total-is-not-certain). */
  "uncertain-value": INEXACT,
  /** `value()` names a step that has no metrics. */
  "unknown-step": WARNING,

  // In a file
  /** The file is in no format that can be read. */
  "unknown-format": ERROR,
  /** The file's bytes are not text in a supported encoding. */
  "bad-encoding": ERROR,
  /** A part of the file cannot be parsed. It is a warning for a stray line above a spec. */
  "bad-syntax": ERROR,
  /**
   * The input is over a [limit](#limits). It is a warning when an `Aggregator` begins to forget
   * finished attempts.
   */
  "limit-exceeded": ERROR,
  /**
   * Something that looks like a metric was not read. It is a warning for an unsupported kind of
   * value, an SDK's printed results beside other records, or a record whose side is in doubt.
   */
  "unread-metric": ERROR_OR_INEXACT,
  /** The input has no metrics. For `import` this is an error. */
  "no-metrics": WARNING,
  /** The file was upgraded from Beam's older wire format. */
  "older-format": WARNING,
  /** A saved row has a name in the portable encoding, which was not decoded. */
  "encoded-name": WARNING,
  /** Earlier snapshots or progress reports of the same job were left out. */
  "repeated-report": WARNING,
  /** A total may include some records twice. */
  "possible-duplicate": INEXACT,

  // In a spec
  /** The file's format version is newer than this release. */
  "unsupported-version": ERROR,
  /** A key is not one that a spec can have. */
  "unknown-key": ERROR,
  /** A required key is missing. */
  "missing-key": ERROR,
  /** A key is given twice. */
  "duplicate-key": ERROR,
  /** Two metrics or two checks have one name. */
  "duplicate-name": ERROR,
  /** Two metrics have one URN. */
  "duplicate-urn": ERROR,
  /** A label is declared twice. */
  "duplicate-label": ERROR,
  /** Two names become one identifier in generated code. */
  "name-collision": ERROR,
  /** A label that is not declared looks like a misspelling of one that is. */
  "unknown-label": ERROR,
  /** A name template is malformed, or does not match the metric's labels. */
  "bad-template": ERROR,
  /** One of Beam's URNs is given another meaning. */
  "redefined-urn": ERROR,
  /** A check is malformed, or names something that the spec lacks. */
  "bad-check": ERROR,
  /** A name looks like a pattern, but is taken literally. */
  "literal-name": WARNING,
  /** Two names or label values become one in an export, or could. */
  "export-name-clash": WARNING,

  // From a command
  /** A check is false. The finding has the check's severity. */
  "failed-check": ERROR,
  /** The run does not decide a check. The finding has the check's severity. From `check`, it is a warning that a run may not. */
  "unknown-check": ERROR,
  /** A check needs a baseline, and there is none. */
  "skipped-check": WARNING,
  /** The coverage is under `--min-coverage`. */
  "low-coverage": ERROR,
  /** `generate --check` found that the file is out of date. */
  "stale-output": ERROR,
  /** The generated handles leave a metric out. */
  "no-handle": WARNING,
  /** The rules for Flink's reporter leave a metric out. */
  "not-exported": WARNING,
  /** `infer` left something out. */
  "not-inferred": WARNING,
  /** The extension of `--out` names no language, so the output is TypeScript. */
  "unknown-extension": WARNING,
} as const;

/** The stable code of a finding, such as `bad-payload`. */
export type FindingCode = keyof typeof FINDING_CODES;
