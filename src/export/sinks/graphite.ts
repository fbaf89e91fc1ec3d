// Graphite's plain text protocol.
import { connect } from "node:net";
import { finished } from "node:stream/promises";
import { sortedEntries } from "../../diagnostics/collections/keys.js";
import type { Row } from "../../run/query.js";
import { checkExportSize, type BucketCost } from "./export-size.js";
import { Namer } from "./namer.js";
import {
  groupSamples,
  partsOf,
  toNumberSamples,
  toSamples,
  type Sample,
  type SampleOptions,
} from "./samples.js";
import { superviseSocket, type Sink } from "./sink.js";

/** These options choose the values that `graphiteSink` sends, and the start of their paths. */
export interface GraphiteOptions extends SampleOptions {
  /** Every path starts with this prefix, such as `beam.wordcount`. */
  prefix?: string | undefined;
}

const BUCKET_COST: BucketCost = { format: "Graphite", bytes: 700, labelCopies: 3 };

/** A segment becomes a file name, which must leave room for a collision suffix and `.wsp`. */
const MAX_SEGMENT_BYTES = 200;

/** Dots and spaces would change the depth of the path, or end it. */
function segment(text: string): string {
  const bytes = Buffer.from(text.replace(/[^\p{L}\p{N}_-]/gu, "_") || "_");
  return bytes.toString("utf8", 0, MAX_SEGMENT_BYTES).replace(/\ufffd+$/, "");
}

function segmentsOf({ step, pcollection, metric, labels }: Sample): string[] {
  const both = step !== undefined && pcollection !== undefined ? [pcollection] : [];
  return [
    step ?? pcollection ?? "job",
    ...metric.name,
    ...both,
    ...sortedEntries(labels).map(([key, value]) => `${key}_${value}`),
  ];
}

/** Rows as lines of `<step>.<namespace>.<name> value time`. */
export function toGraphite(rows: readonly Row[], options: GraphiteOptions = {}): string {
  checkExportSize(rows, BUCKET_COST);
  const samples = toSamples(rows, options).flatMap(toNumberSamples);
  const series = groupSamples(samples, ({ metric, step, pcollection, labels }) =>
    JSON.stringify([metric.id, step, pcollection, labels]),
  );
  const suffix = (part: string | undefined): string => (part ? `.${segment(part)}` : "");
  const names = new Namer();
  names.settle(
    [...series].map(([id, members]) => {
      const given = segmentsOf(members[0]!);
      const spelled = given.map(segment);
      return {
        id,
        name: spelled.join("."),
        exact: given.every((text, at) => text === spelled[at]),
        suffixes: partsOf(members).map(suffix),
      };
    }),
  );
  const prefix = options.prefix ? `${options.prefix.split(".").map(segment).join(".")}.` : "";
  const now = Math.floor(Date.now() / 1000);
  const lines = [...series].flatMap(([id, members]) =>
    members.map(
      (sample) => `${prefix}${names.get(id)}${suffix(sample.part)} ${sample.value} ${now}\n`,
    ),
  );
  return lines.join("");
}

/** Creates a sink that sends to Graphite's Carbon over TCP, on a new connection each time. */
export function graphiteSink(
  host: string,
  port: number = 2003,
  options: GraphiteOptions = {},
): Sink {
  return {
    name: `Graphite at ${host}:${port}`,
    async send(rows, signal) {
      const text = toGraphite(rows, options);
      // Carbon sends no reply. Only its closing the connection shows that it read everything.
      await finished(superviseSocket(connect({ host, port, signal }), signal).end(text).resume());
    },
  };
}
