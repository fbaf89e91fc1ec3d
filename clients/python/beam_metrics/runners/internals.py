"""
Everything that this package needs of Beam and that is not its public API.

Beam's own query keeps only one of several values of a series, gives no element counts, and answers from a cache.
"""

from __future__ import annotations

import contextlib
import copyreg
import importlib
import json
import os
import sys
from collections.abc import Callable, Generator
from typing import Any


def sdk(module: str) -> Any:
    """Imports a part of Beam when it is first needed, since the command line works without Beam."""
    return importlib.import_module(f"apache_beam.{module}")


@contextlib.contextmanager
def recording(step: str) -> Generator[tuple[Any, Callable[[], bool]], None, None]:
    """Sends this thread's updates to a new container. The function says whether that is still so."""
    sampling, container = sdk("runners.worker.statesampler"), sdk("metrics.execution").MetricsContainer(step)
    outer, sampler = sampling.get_current_tracker(), sampling.StateSampler("", sdk("utils.counters").CounterFactory())
    sampling.set_current_tracker(sampler)
    try:
        with sampler.scoped_state(step, "process", metrics_container=container):
            yield container, lambda: sampling.get_current_tracker() is sampler
    finally:
        sampling.set_current_tracker(outer)


def watch_lost_updates(notice: Callable[[str, str], None]) -> None:
    """Reports the namespace and the name of each update on a thread with no step, which Beam ignores."""
    execution, sampling = sdk("metrics.execution"), sdk("runners.worker.statesampler")
    original = execution.MetricUpdater
    send, current_sampler = original.__call__, sampling.get_current_tracker

    def create(kind: Any, cell_type: Any, metric_name: Any, default_value: Any = None, process_wide: Any = 0) -> Any:
        if process_wide or not getattr(metric_name, "name", None):
            return original(cell_type, metric_name, default_value, process_wide)
        return original.__new__(kind)

    def update(self: Any, *args: Any, **kwargs: Any) -> None:
        send(self, *args, **kwargs)
        if current_sampler() is None:
            _, metric, _ = self.__reduce__()[1]
            notice(metric.namespace, metric.name)

    if sys.platform != "win32":
        # A forked child has a copy of its parent's step, which no runner reads.
        os.register_at_fork(after_in_child=lambda: sampling.set_current_tracker(None))
    # It takes the name of Beam's class, so a pickled metric is watched here, and is Beam's own on a remote worker.
    # It has no attributes of its own, because Beam's compiled modules warn if the class's size changes.
    members = {"__module__": original.__module__, "__slots__": (), "__new__": create, "__call__": update}
    watching = type(original.__name__, (original,), members)
    execution.MetricUpdater = sdk("metrics.metric").MetricUpdater = watching
    for kind in (original, watching):
        copyreg.pickle(kind, lambda updater: (watching, updater.__reduce__()[1]))


def was_entered(pipeline: Any) -> bool:
    """Whether a `with` block has the pipeline, or had it."""
    return hasattr(pipeline, "_extra_context")


def earlier_query(result: Any) -> Any:
    """What the program's own first call of `metrics()` kept, or None. It is for FnApiRunner and portable runners."""
    return result._metrics


def is_fn_api(result: Any) -> bool:
    return hasattr(result, "_monitoring_infos_by_stage")


def infos_by_stage(result: Any) -> list[list[Any]]:
    """FnApiRunner has a generator for a stage that ran several times, so `metrics()` may have emptied it."""
    stages = result._monitoring_infos_by_stage
    stages.update({name: [*infos] for name, infos in stages.items()})
    # The stage with no name has the runner's own metrics.
    return [infos for name, infos in stages.items() if name]


def is_portable(result: Any) -> bool:
    return hasattr(result, "_job_service")


def job_id(result: Any) -> str:
    return str(result._job_id)


@contextlib.contextmanager
def job_service(result: Any) -> Generator[Callable[[str, Any], Any], None, None]:
    """Calls the job's service over a channel of our own, since Beam's refuses a reply of over 4 MiB."""
    service = result._job_service
    if not hasattr(service.GetState, "_channel"):
        # The service is an object in this process.
        yield lambda method, request: getattr(service, method)(request)
        return
    target = service.GetState._channel.target().decode()
    options = [("grpc.max_receive_message_length", -1)]
    with importlib.import_module("grpc").insecure_channel(target, options) as channel:
        stub = type(service)(channel)
        yield lambda method, request: getattr(stub, method)(request, timeout=120)


def keep_reply(result: Any, reply: Any) -> None:
    """Python's job service gives some metrics only once, so the program's own `metrics()` gets our reply."""
    result._metrics = result._metrics or sdk("runners.portability.portable_runner").PortableMetrics(reply)


def state_events(result: Any) -> list[Any]:
    """The changes of state that `wait_until_finish` has seen."""
    return [message.state_response for message in result._messages if message.HasField("state_response")]


def is_dataflow(result: Any) -> bool:
    return hasattr(result, "has_job")


def dataflow_job(result: Any) -> Any:
    """The service's description of the job, as JSON."""
    return _as_json(result._job)


def dataflow_updates(result: Any) -> list[tuple[Any, Any]]:
    """Each of the service's metric updates as JSON, with a key that names its step if it is a user metric."""
    metrics = result.metrics()
    reply = metrics._get_metrics_from_dataflow()
    updates = zip(_as_json(reply).get("metrics", ()), reply.metrics)
    return [(one, metrics._get_metric_key(raw) if raw.name.origin == "user" else None) for one, raw in updates]


def _as_json(message: Any) -> Any:
    """Newer releases of Beam use Google's Dataflow client, and older ones use apitools."""
    to_json = getattr(type(message), "to_json", None)
    return json.loads((to_json or importlib.import_module("apitools.base.py.encoding").MessageToJson)(message))
