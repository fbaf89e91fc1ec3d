const MIB = 1024 * 1024;

/**
 * The limits in force. Read them where they apply, never into a constant: they can change.
 * `npm run generate` copies the comments and the defaults into docs/reference/findings-and-limits.md.
 */
export const limits = {
  /** The bytes of one spec file or `.proto` file. */
  specBytes: 16 * MIB,
  /** The nodes that the aliases of one spec file expand to. 100 characters count as a node. */
  specAliasNodes: 1_000_000,
  /**
   * The YAML tokens of one spec file or Dataflow update. A typical metric has 55, and 8 quoted
   * characters count as one.
   */
  specTokens: 750_000,
  /** The errors, and separately the warnings, that are listed for specs. Reading stops after 100 syntax errors. */
  specFindings: 10_000,
  /** The bytes of one document, line, message or server reply, after decompression. */
  inputBytes: 256 * MIB,
  /** The bytes of one metric's payload. */
  payloadBytes: 16 * MIB,
  /** The depth of a trie, a message, a spec or a check. It can be at most 1,000. */
  nesting: 100,
  /**
   * The label sets of one metric. New ones go to the overflow series. Transforms, PCollections and
   * sets of permitted values are exempt, except in generated Java and Go. Sets with a value that is
   * not permitted count separately.
   */
  labelSets: 2_000,
  /**
   * The characters in a handle's labels and name, or in a spec's name. Longer labels go to the
   * overflow series, and the updates of a longer name are dropped.
   */
  labelLength: 8_192,
  /** The metrics of a process. New ones are dropped. */
  metrics: 100_000,
  /**
   * The label sets of all metrics of a process, where new ones overflow, and the rows and parts of
   * an `Aggregator`, where they are dropped.
   */
  series: 1_000_000,
  /** The total length of the strings in a set, as in Beam. Later strings are dropped. */
  stringSetLength: 1_000_000,
  /** The paths of a trie that states no bound, as in Beam. Paths are truncated to fit. */
  triePaths: 100,
  /** The linear buckets of a histogram. */
  histogramBuckets: 10_000,
  /** The rows of a merged table. New ones are dropped. */
  tableRows: 10_000,
  /** The finished attempts that an `Aggregator` remembers, to detect redelivery. The oldest are forgotten. */
  finishedAttempts: 100_000,
  /** The unfinished attempts of an `Aggregator`. The oldest keep their last report, and their commits still count. */
  runningAttempts: 10_000,
  /** The worker processes of an `Aggregator`, with their restarts. The oldest keep their last totals. */
  workers: 10_000,
  /** The buckets of all histograms in an `Aggregator` that have more than 256. Further histograms are left out. */
  wideBuckets: 10_000_000,
  /** The values that are kept for a top-N or bottom-N that states no `n`. */
  rankingValues: 1_000,
  /** The payloads that wait for the description of their short id. New ones are dropped. */
  heldPayloads: 100_000,
  /** The counters that one worker sends for one series in the portable encoding. A series with more has no value. */
  portableParts: 20_000,
  /**
   * The bytes of the sets and tries in each of a worker's own totals, which then stop growing. The
   * runner still gets every update.
   */
  workerTotalsBytes: 16 * MIB,
  /**
   * The milliseconds that a bundle waits while no [promise](runners.md#async-functions) settles. It
   * warns after a tenth of that, and finally fails.
   */
  promiseWaitMs: 300_000,
  /**
   * The unsettled [promises](runners.md#async-functions) of one bundle, at which its input pauses. It
   * doubles while none settles, since they may be waiting for more input.
   */
  promisesInFlight: 4_096,
  /** The [declared zeros](totals.md#declared-zeros) of one report. A metric that would exceed it gets none. */
  zeroRows: 10_000,
};

/** Every bound that the package puts on its input and its memory. */
export type Limits = typeof limits;

/** Deep values are walked by recursion, and this much is sure to fit Node's default stack. */
const MAX_NESTING_DEPTH = 1_000;

/** Changes limits for the whole process, and returns all of them as they were before. */
export function setLimits(changes: Partial<Limits>): Limits {
  for (const [name, value] of Object.entries(changes)) {
    if (!Object.hasOwn(limits, name)) {
      throw new RangeError(`"${name}" is not a limit. Use ${Object.keys(limits).join(", ")}.`);
    }
    const most = name === "nesting" ? MAX_NESTING_DEPTH : Number.MAX_SAFE_INTEGER;
    if (!Number.isInteger(value) || value < 1 || value > most) {
      throw new RangeError(`The limit ${name} must be a whole number from 1 to ${most}.`);
    }
  }
  const before = { ...limits };
  Object.assign(limits, changes);
  return before;
}

/** The end of a message about a limit: its value, and how to raise it. */
export function describeLimit(name: keyof Limits): string {
  return `the limit of ${limits[name]} (raise it with setLimits({ ${name}: N }) or --limit ${name}=N)`;
}
