# Every program in this folder, and pipelines/handles.mjs, records these metrics.
version: 1
labels:
  REASON: { description: Why a row failed., values: [schema, timeout] }
  # An empty value is a warning unless it is declared.
  V: { values: ["a*b:c;d%3A@e", "a\n\t\x7fb", "😀 é/東京.,=", "", x] }
metrics:
  FAILED:
    {
      namespace: shop,
      name: failed,
      type: sum_int64,
      required_labels: [REASON],
      permitted_labels: [TABLE],
    }
  SEEN: { namespace: shop, name: seen, type: sum_int64 }
  BYTES: { namespace: shop, name: bytes, type: distribution_int64, required_labels: [TABLE] }
  LEVEL: { namespace: shop, name: level, type: latest_int64, required_labels: [TABLE] }
  TAGS: { namespace: shop, name: tags, type: set_string, required_labels: [TABLE] }
  DELAY:
    urn: shop:metric:delay:v1
    type: histogram_int64
    required_labels: [PTRANSFORM, TABLE]
    buckets: { linear: { start: -1, width: 0.1, num_buckets: 30 } }
  GROWTH:
    namespace: shop
    name: growth
    type: histogram_int64
    buckets: { exponential: { scale: 2, num_buckets: 20 } }
  LATENCY:
    namespace: shop
    name: latency
    type: histogram
    buckets: [-1, 0, 0.025, 1e21]
    labels: { REASON: [cold] }
  RESPONSE: { namespace: shop, name: response, type: histogram, buckets: [0, 25, 50, 100] }

  # These reach the limits on label sets and on their length.
  MANY: { namespace: limits, name: many, type: sum_int64, permitted_labels: [ID] }
  LONG: { namespace: limits, name: long, type: sum_int64, required_labels: ["k:é"] }

  # These are the metrics of test/fixtures/portable-1/vectors.json.
  PLAIN: { namespace: orders, name: "plain*K:v;", type: sum_int64 }
  ROWS: { namespace: orders, name: rows, type: sum_int64, required_labels: [TABLE, REASON] }
  TEXT: { namespace: orders, name: text, type: sum_int64, required_labels: [V] }
  ESCAPED: { namespace: orders, name: "a*b", type: sum_int64, required_labels: ["k:1"] }
  MARKED: { namespace: orders, name: "a*@bm1:sum_int64;", type: sum_int64 }
  ROWS_READ:
    { urn: "acme:metric:rows_read:v1", type: sum_int64, required_labels: [PTRANSFORM, TABLE] }
  JOBS: { urn: "acme:metric:jobs:v2", type: sum_int64 }
  ITEMS: { namespace: orders, name: items, type: distribution_int64, required_labels: [V] }
  DEPTH: { namespace: orders, name: depth, type: latest_int64, required_labels: [V] }
  FILES: { namespace: orders, name: files, type: set_string, required_labels: [V] }
  WAIT:
    namespace: orders
    name: wait
    type: histogram_int64
    buckets: { linear: { start: 0, width: 2.5, num_buckets: 4 } }
  SIZE:
    namespace: orders
    name: size
    type: histogram_int64
    buckets: { exponential: { scale: 0, num_buckets: 8 } }
