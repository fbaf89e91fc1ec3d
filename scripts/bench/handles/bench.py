"""Prints the median nanoseconds of one call. Usage: bench.py WHAT"""

import statistics
import sys
import time
from typing import Callable, Dict, Tuple

from apache_beam.metrics.metric import Metrics
from beam_metrics.runners.internals import watch_lost_updates

import handles

TABLES = ["users", "orders", "items", "events"] * 25_000
SAMPLES = [3, 40, 700, 20_000] * 25_000
ROUNDS = 9


def counter() -> None:
    for table in TABLES:
        handles.failed(reason="schema", table=table).inc()


def sdk_counter() -> None:
    bound = Metrics.counter("bench", "rows_all")
    for _ in TABLES:
        bound.inc()


def template() -> None:
    for table in TABLES:
        handles.table_rows(table=table).inc()


def sdk_by_hand() -> None:
    for table in TABLES:
        Metrics.counter("bench", f"rows_{table}").inc()


def histogram() -> None:
    for sample in SAMPLES:
        handles.wait().update(sample)


def sdk_distribution() -> None:
    bound = Metrics.distribution("bench", "size")
    for sample in SAMPLES:
        bound.update(sample)


CASES: Dict[str, Tuple[Callable[[], None], Callable[[handles.Results], int]]] = {
    "counter": (counter, lambda results: results.failed()),
    "sdk-counter": (sdk_counter, lambda results: results.table_rows()),
    "watched-counter": (sdk_counter, lambda results: results.table_rows()),
    "template": (template, lambda results: results.table_rows()),
    "sdk-template": (sdk_by_hand, lambda results: results.table_rows()),
    "histogram": (histogram, lambda results: results.wait().count),
    "sdk-distribution": (sdk_distribution, lambda results: results.size().count),
}

run, recorded = CASES[sys.argv[1]]
if sys.argv[1] == "watched-counter":
    watch_lost_updates(lambda namespace, name: sys.exit(f"{namespace}.{name} lost an update."))
times = []
# A capture uses the same state sampler and container as a worker does.
with handles.Results.capture() as results:
    for _ in range(ROUNDS):
        start = time.perf_counter_ns()
        run()
        times.append((time.perf_counter_ns() - start) / len(TABLES))
assert recorded(results) == ROUNDS * len(TABLES)
print(statistics.median(times))
