"""A nightly job, with Beam's own counters. Runs one night for each line of JSON that it reads.

Usage: nights.py [PIPELINE OPTIONS]
"""

import json
import sys
from typing import Any, Iterator

import apache_beam as beam
from apache_beam.metrics import Metrics
from apache_beam.options.pipeline_options import PipelineOptions

from etl_metrics import Results


def parse(line: str, counters: list[str]) -> Iterator[tuple[str, int]]:
    for name in counters:
        Metrics.counter("etl", name).inc()
    if line == "invalid":
        Metrics.counter("etl", "failed").inc()
    else:
        yield line, 1


def write(group: tuple[str, Any], crashes: bool) -> None:
    table, rows = group
    Metrics.counter("etl", f"written_{table}").inc(sum(rows))
    if crashes:
        raise OSError("The disk is full.")


def run(night: dict[str, Any]) -> None:
    with open("input.txt", encoding="utf-8") as file:
        lines = file.read().split()
    pipeline = beam.Pipeline(options=PipelineOptions(sys.argv[1:]))
    (
        pipeline
        | beam.Create(lines, reshuffle=False)
        | "Parse" >> beam.FlatMap(parse, night["counters"])
        | beam.GroupByKey()
        | "Write" >> beam.Map(write, night["crashes"])
    )
    Results.run(pipeline, save="run.json")


for request in sys.stdin:
    try:
        run(json.loads(request))
        print("NIGHT ended", flush=True)
    except Exception as error:  # The next night runs whatever became of this one.
        print("NIGHT raised", json.dumps(str(error)), flush=True)
