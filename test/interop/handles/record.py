"""Records spec.yaml through generated handles. Usage: record.py ENDPOINT"""

import sys

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions

import handles


def record_limits():
    handles.many().inc()
    for number in [*range(2003), 0]:
        handles.many(id=str(number)).inc()
    handles.long(k_ue9="😀" * 4083).inc()
    handles.long(k_ue9="😀" * 4083 + "x").inc(2)


def record_vectors():
    handles.plain().inc(2)
    for n in [1, 2]:
        handles.rows(table="users", reason="schema").inc(n)
    for text in ["a*b:c;d%3A@e", "a\n\t\x7fb", "😀 é/東京.,=", ""]:
        handles.text(v=text).inc()
    handles.escaped(k_1="v").inc()
    handles.marked().inc()
    handles.rows_read(table="users").inc(5)
    handles.jobs().inc(5)
    for n in [1, 5]:
        handles.items(v="x").update(n)
    handles.depth(v="x").set(4)
    for text in ["b", "a"]:
        handles.files(v="x").add(text)
    for n in [0, 2, 8, 10, -1]:
        handles.wait().update(n)
    for n in [0, 1, 4, 7, 256]:
        handles.size().update(n)


class Record(beam.DoFn):
    def __init__(self):
        self.failed = handles.failed(reason="schema")
        self.bytes = handles.bytes(table="a;b")
        self.level = handles.level(table="a;b")
        self.tags = handles.tags(table="a;b")
        self.delay = handles.delay(table="a;b")

    def process(self, x):
        self.failed.inc(x)
        handles.failed(reason="timeout", table=f"t{x % 2}").inc()
        handles.seen().inc(3)
        handles.seen().dec()
        self.bytes.update(x - 5)
        self.level.set(7)
        self.tags.add(f"é{x % 2}")
        self.delay.update(x / 10 - 1.2)
        handles.growth().update(x - 1)
        handles.latency(reason="cold").update([-1, -0.0, 0.025, 0.026, 2e21][x % 5])
        handles.response().update(x * 2.5 - 10)
        if x == 0:
            record_limits()
            record_vectors()


options = PipelineOptions([], runner="PortableRunner", job_endpoint=sys.argv[1], environment_type="LOOPBACK")
with beam.Pipeline(options=options) as pipeline:
    _ = pipeline | beam.Create(range(40)) | "Record" >> beam.ParDo(Record())
