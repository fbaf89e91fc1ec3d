"""Counts each shape of pipeline by Results, by Beam's query, and by lines in a file. Usage: shapes.py RUNNER"""

import json
import os
import sys
import uuid
import warnings
from concurrent.futures import ThreadPoolExecutor

import apache_beam as beam
from apache_beam.io.restriction_trackers import OffsetRange, OffsetRestrictionTracker
from apache_beam.metrics import Metrics, MetricsFilter
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.testing.test_stream import TestStream
from apache_beam.transforms import userstate, window

import handles

RUNNER = sys.argv[1]
TALLY = os.path.abspath("tally.txt")


def count(element):
    with open(TALLY, "a") as file:
        file.write("\n")
    handles.rows().inc()
    handles.wait().update(1)
    if hasattr(Metrics, "string_set"):
        handles.files().add(uuid.uuid4().hex)
    return element


def pairs(pipeline, label="Create"):
    """Two keys with three elements each, ten seconds apart."""
    return pipeline | label >> beam.Create([(n % 2, n * 10) for n in range(6)])


class Timers(beam.DoFn):
    TIMER = userstate.TimerSpec("timer", beam.TimeDomain.WATERMARK)

    def process(self, element, timer=beam.DoFn.TimerParam(TIMER)):
        count(element)
        timer.set(100)

    @userstate.on_timer(TIMER)
    def fire(self):
        count(None)


class Offsets(beam.RestrictionProvider):
    def initial_restriction(self, element):
        return OffsetRange(0, element)

    def create_tracker(self, restriction):
        return OffsetRestrictionTracker(restriction)

    def restriction_size(self, element, restriction):
        return restriction.size()


class Resuming(beam.DoFn):
    """Stops after every third offset, on runners that can resume it, so that it takes several bundles."""

    def process(self, element, tracker=beam.DoFn.RestrictionParam(Offsets())):
        offset, outputs = tracker.current_restriction().start, []
        while tracker.try_claim(offset):
            outputs.append(count(offset))
            offset += 1
            if offset % 3 == 0 and RUNNER != "BundleBasedDirectRunner":
                tracker.defer_remainder()
                break
        return outputs


def batched(pipeline):
    return pairs(pipeline) | beam.GroupIntoBatches(2) | beam.FlatMap(lambda batch: batch[1]) | beam.Map(count)


def timers(pipeline):
    return pairs(pipeline) | beam.ParDo(Timers())


def windowed(pipeline):
    timed = pairs(pipeline) | beam.Map(lambda pair: window.TimestampedValue((0, 1), pair[1]))
    return timed | beam.WindowInto(window.FixedWindows(20)) | beam.CombinePerKey(sum) | beam.Map(count)


def splittable(pipeline):
    return pipeline | beam.Create([7, 8]) | beam.ParDo(Resuming())


def flattened(pipeline):
    return (pairs(pipeline, "A"), pairs(pipeline, "B")) | beam.Flatten() | beam.Map(count)


def pooled(pipeline):
    def fetch_all(element):
        with ThreadPoolExecutor(4) as pool:
            yield from pool.map(handles.in_step(count), range(10))

    return pairs(pipeline) | beam.FlatMap(fetch_all) | "Later" >> beam.Map(str)


def streaming(pipeline):
    stream = TestStream()
    for second in range(0, 40, 10):
        stream = stream.advance_watermark_to(second).add_elements([("a", 1), ("a", 2)])
    events = pipeline | stream.advance_watermark_to_infinity()
    return events | beam.WindowInto(window.FixedWindows(10)) | beam.GroupByKey() | beam.Map(count)


def run(shape):
    open(TALLY, "w").close()
    # With several workers, FnApiRunner never resumes a splittable DoFn. Beam 2.58 does not know it by name.
    runner, workers = (FnApiRunner(), 1 if shape is splittable else 2) if RUNNER == "FnApiRunner" else (RUNNER, 1)
    options = PipelineOptions([], streaming=shape is streaming, direct_num_workers=workers)
    pipeline = beam.Pipeline(runner, options=options)
    shape(pipeline)
    result = pipeline.run()
    result.wait_until_finish()
    return result, pipeline


def query(result):
    return sum(one.committed or 0 for one in result.metrics().query(MetricsFilter().with_name("rows"))["counters"])


counts = {}
for shape in [batched, timers, windowed, splittable, flattened, pooled] + [streaming] * (RUNNER != "FnApiRunner"):
    result, pipeline = run(shape)
    results = handles.Results(result, pipeline)
    try:
        totals = {"rows": results.rows(), "samples": results.wait().count, "members": len(results.files())}
        assert shape is not pooled or results.rows(step="fetch_all") == results.rows()
    except handles.ResultsError as error:
        totals = {"refusal": str(error)}
    counts[shape.__name__] = {**totals, "tally": os.path.getsize(TALLY), "query": query(result)}
    if RUNNER == "FnApiRunner":
        # A query that comes first uses up the runner's details of a stage that ran several times.
        result, pipeline = run(shape)
        with warnings.catch_warnings():
            query(result)
            warnings.simplefilter("error", UserWarning)
            results = handles.Results(result)
            assert results.rows() == results.wait().count == os.path.getsize(TALLY)
print(json.dumps(counts))
