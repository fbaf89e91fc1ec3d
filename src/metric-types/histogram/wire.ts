// A histogram to and from the HistogramValue message.
import type { ByteReader } from "../../wire/byte-reader.js";
import { DELIMITED, FIXED64, nested, readFields, tag, VARINT } from "../../wire/proto-fields.js";
import { DataError } from "../../diagnostics/data-error.js";
import { HistogramValue } from "../../wire/proto/metrics.generated.js";
import { int64 } from "../number-kind.js";
import type { HistogramValue as Histogram } from "./percentile.js";

/** This library's field for the outliers below the buckets. Beam's readers skip it as unknown. */
const BELOW = tag(1000, VARINT);

export function writeHistogram({ buckets, counts, count, below }: Histogram): Uint8Array {
  // A reader's totals can be larger than the message's fields.
  for (const one of [count, below ?? 0n, ...counts]) int64.check(one, "each count");
  const bucketOptions =
    "linear" in buckets
      ? { linear: { ...buckets.linear, numberOfBuckets: buckets.linear.numBuckets } }
      : {
          exponential: { ...buckets.exponential, numberOfBuckets: buckets.exponential.numBuckets },
        };
  const message = HistogramValue.encode({ count, bucketOptions, bucketCounts: counts });
  return (below === undefined ? message : message.uint32(BELOW).int64(below)).finish();
}

/** The fields as they were sent, for the caller to check. */
export function readHistogram(input: ByteReader): object {
  const fields: { buckets?: object; counts: bigint[]; count?: bigint; below?: bigint } = {
    counts: [],
  };
  readFields(input, {
    [tag(1, VARINT)]: () => (fields.count = input.int64()),
    [tag(2, DELIMITED)]: () => (fields.buckets = readBuckets(nested(input))),
    [BELOW]: () => (fields.below = input.int64()),
    [tag(3, VARINT)]: () => fields.counts.push(input.int64()),
    [tag(3, DELIMITED)]() {
      const packed = nested(input);
      while (packed.remaining > 0) fields.counts.push(packed.int64());
    },
  });
  if (!fields.buckets) throw new DataError("it does not say what its buckets are");
  return fields;
}

function readBuckets(input: ByteReader): object | undefined {
  let buckets: object | undefined;
  const readShape = (): object => {
    const message = nested(input);
    const shape = { numBuckets: 0, width: 0, start: 0, scale: 0 };
    readFields(message, {
      [tag(1, VARINT)]: () => (shape.numBuckets = Number(message.varint())),
      [tag(2, VARINT)]: () => (shape.scale = Number(message.varint())),
      [tag(2, FIXED64)]: () => (shape.width = message.double(true)),
      [tag(3, FIXED64)]: () => (shape.start = message.double(true)),
    });
    return shape;
  };
  readFields(input, {
    [tag(1, DELIMITED)]: () => (buckets = { linear: readShape() }),
    [tag(2, DELIMITED)]: () => (buckets = { exponential: readShape() }),
  });
  return buckets;
}
