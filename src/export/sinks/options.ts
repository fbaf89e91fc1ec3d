// Pipeline options under Beam's own names, so that one launch command serves a job in any language.
import { setOwn } from "../../diagnostics/collections/keys.js";
import { describeValue } from "../../diagnostics/wording.js";
import { Types } from "../../metric-types/type-table.js";
import { graphiteSink } from "./graphite.js";
import { httpSink, isHttpUrl } from "./http.js";
import type { Sink } from "./sink.js";

/** These are the pipeline options that concern metrics, as `parseMetricsOptions` returns them. */
export interface MetricsOptions {
  /** This is the number of seconds between two pushes or exports. */
  metricsPushPeriod: number;
  metricsHttpSinkUrl?: string;
  metricsGraphiteHost?: string;
  metricsGraphitePort: number;
  /** Each worker process exports its own totals to this URL, as OTLP over HTTP. */
  metricsOtlpEndpoint?: string;
  /** This chooses how workers report metrics. The default is `portable`, except on the direct runner, which keeps every metric as it is. */
  metricsEncoding?: "native" | "portable";
  /** This lists all of the job's experiments, including those that do not concern metrics. */
  experiments: string[];
}

interface OptionDefinition<T> {
  expected: string;
  /** `undefined` for a wrong value. `earlier` is what the option was given before, if anything. */
  read(value: unknown, earlier: T | undefined): T | undefined;
}

/** The experiments that switch off a kind of user metric. */
const EXPERIMENTS: Record<string, string> = {
  disableCounterMetrics: Types.SUM_INT64,
  disableStringSetMetrics: Types.SET_STRING,
  disableBoundedTrieMetrics: Types.BOUNDED_TRIE,
};

function whole(most: number): OptionDefinition<number> {
  return {
    expected: `a whole number from 1 to ${most}`,
    read(value) {
      const number = typeof value === "string" && /^\d+$/.test(value) ? Number(value) : value;
      const isWhole = typeof number === "number" && Number.isInteger(number);
      return isWhole && number >= 1 && number <= most ? number : undefined;
    },
  };
}

function text(expected: string, fits: (value: string) => boolean): OptionDefinition<string> {
  return {
    expected,
    read: (value) => (typeof value === "string" && fits(value) ? value : undefined),
  };
}

const HOST = /^([\w.-]+|[\da-f]*(:[\da-f.]*){2,})$/i;

const OPTIONS: {
  [Name in keyof MetricsOptions]-?: OptionDefinition<NonNullable<MetricsOptions[Name]>>;
} = {
  metricsPushPeriod: whole(86_400),
  metricsHttpSinkUrl: text("an http or https URL", isHttpUrl),
  metricsGraphiteHost: text("a host, without scheme or port", (host) => HOST.test(host)),
  metricsGraphitePort: whole(65_535),
  metricsOtlpEndpoint: text("an http or https URL", isHttpUrl),
  metricsEncoding: {
    expected: '"portable" or "native"',
    read: (value) => (value === "portable" || value === "native" ? value : undefined),
  },
  experiments: {
    expected: "names, in a list or with commas",
    read(value, earlier = []) {
      // A list's items are kept whole, since another SDK's experiment may hold commas.
      const items: unknown[] =
        typeof value === "string" ? value.split(",").filter(Boolean) : [value].flat();
      return items.every((item) => typeof item === "string") ? [...earlier, ...items] : undefined;
    },
  },
};

type Name = keyof MetricsOptions;

// `keys` widens the names to `string`.
const NAMES = Object.keys(OPTIONS) as Name[];

function snake(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

/** The option that a key or flag stands for: in snake, camel or kebab case, or as Beam's URN. */
function optionFor(key: string): Name | undefined {
  const bare = snake(key.replace(/^beam:option:(.*):v1$/, "$1")).replaceAll("-", "_");
  return NAMES.find((name) => snake(name) === bare);
}

function read(given: [Name, unknown][]): MetricsOptions {
  const values: Partial<Record<Name, unknown>> = {};
  const problems: string[] = [];
  for (const [name, value] of given) {
    const declaration: OptionDefinition<unknown> = OPTIONS[name];
    values[name] = declaration.read(value, values[name]);
    if (values[name] === undefined)
      problems.push(
        `The option ${snake(name)} must be ${declaration.expected}, got ${describeValue(value)}.`,
      );
  }
  if (problems.length > 0) throw new TypeError(problems.join("\n"));
  const defaults = { experiments: [], metricsPushPeriod: 5, metricsGraphitePort: 2003 };
  // Each value is what its option's `read` gave.
  return { ...defaults, ...(values as Partial<MetricsOptions>) };
}

/**
 * Takes the metrics options out of an object or a list of arguments, and throws a `TypeError` that
 * names each wrong one. Everything else is returned unchanged in `rest`.
 */
export function parseMetricsOptions(args: readonly string[]): {
  options: MetricsOptions;
  rest: string[];
};
export function parseMetricsOptions(values: object): {
  options: MetricsOptions;
  rest: Record<string, unknown>;
};
export function parseMetricsOptions(input: object): { options: MetricsOptions; rest: object } {
  const given: [Name, unknown][] = [];
  if (!Array.isArray(input)) {
    const rest: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(input)) {
      const name = optionFor(key);
      if (!name) setOwn(rest, key, value);
      else if (value !== undefined && value !== null) given.push([name, value]);
    }
    return { options: read(given), rest };
  }
  const end = input.includes("--") ? input.indexOf("--") : input.length;
  const rest: string[] = [];
  for (let at = 0; at < end; at++) {
    const [, flag = "", value] = /^--([^=]+)(?:=(.*))?$/s.exec(input[at]) ?? [];
    // Beam Python also takes the singular.
    const name = optionFor(flag === "experiment" ? "experiments" : flag);
    if (!name) rest.push(input[at]);
    else given.push([name, value ?? (input[at + 1]?.startsWith("--") ? undefined : input[++at])]);
  }
  return { options: read(given), rest: [...rest, ...input.slice(end)] };
}

/** Converts the options to the form in which a job server and its workers receive them, with keys such as `beam:option:<name>:v1`. */
export function toBeamOptions(options: MetricsOptions): Record<string, unknown> {
  return Object.fromEntries(
    NAMES.flatMap((name) =>
      options[name] === undefined ? [] : [[`beam:option:${snake(name)}:v1`, options[name]]],
    ),
  );
}

/** Creates the HTTP and Graphite sinks that the options ask for. */
export function sinksFor({
  metricsHttpSinkUrl: url,
  metricsGraphiteHost: host,
  metricsGraphitePort: port,
}: MetricsOptions): Sink[] {
  return [...(url ? [httpSink(url)] : []), ...(host ? [graphiteSink(host, port)] : [])];
}

/** The types that the experiments switch off, for a `Bundle`'s `disabledTypes`. */
export function disabledTypes({ experiments }: MetricsOptions): string[] {
  const names = experiments.flatMap((item) => item.split(","));
  return Object.entries(EXPERIMENTS).flatMap(([name, type]) => (names.includes(name) ? type : []));
}
