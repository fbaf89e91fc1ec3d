namespace: bench
metrics:
  failed:
    type: counter
    labels: { REASON: [schema, timeout], TABLE: {} }
  wait:
    type: histogram
    buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000]
  table_rows:
    type: counter
    name_template: "rows_{TABLE}"
    labels: { TABLE: {} }
