namespace: orders
metrics:
  rows: { type: counter }
  failed: { type: counter }
