"""Runs a pipeline that calls a service, and saves what Beam Python's worker answered.

Usage: responses.py FOLDER
"""

import pathlib
import sys

import apache_beam as beam
from apache_beam.internal.metrics.metric import ServiceCallMetric
from apache_beam.metrics import Metrics, monitoring_infos
from apache_beam.metrics.execution import MetricsEnvironment
from apache_beam.portability.api import beam_fn_api_pb2
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.runners.worker.sdk_worker import SdkWorker

folder = pathlib.Path(sys.argv[1])
process_bundle = SdkWorker.process_bundle


def saving(worker, request, instruction_id):
    response = process_bundle(worker, request, instruction_id)
    (folder / f"{instruction_id}.binpb").write_bytes(response.SerializeToString())
    short = beam_fn_api_pb2.ProcessBundleResponse(
        monitoring_data=response.process_bundle.monitoring_data
    )
    (folder / "short-ids").write_bytes(short.SerializeToString())
    return response


def look_up(order):
    Metrics.counter("orders", "rows").inc()
    ServiceCallMetric(
        request_count_urn=monitoring_infos.API_REQUEST_COUNT_URN,
        base_labels={"SERVICE": "Stock", "METHOD": "Get", "RESOURCE": "items"},
    ).call("ok" if order % 4 else "not_found")
    return order


SdkWorker.process_bundle = saving
with beam.Pipeline(runner=FnApiRunner()) as pipeline:
    _ = pipeline | beam.Create(range(12)) | "LookUp" >> beam.Map(look_up)

# A worker keeps service calls for its process, apart from any bundle.
calls = MetricsEnvironment.process_wide_container().to_runner_api_monitoring_infos(None)
message = beam_fn_api_pb2.ProcessBundleResponse(monitoring_infos=calls.values())
(folder / "process").write_bytes(message.SerializeToString())
