"""`Results` with no generated module, on real runners."""

import json
import os
import subprocess
import time
import uuid
from pathlib import Path

import apache_beam as beam
import pytest
from apache_beam.metrics import Metrics
from apache_beam.metrics.metric import MetricsFilter
from apache_beam.portability.api import beam_job_api_pb2
from apache_beam.runners.dataflow.dataflow_runner import DataflowPipelineResult
from apache_beam.utils.histogram import LinearBucket

from beam_metrics import Results, ResultsError

STATES = beam_job_api_pb2.JobState


def counted(pipeline, rows=3):
    _ = pipeline | beam.Create(range(rows)) | "Count" >> beam.Map(lambda _: Metrics.counter("n", "rows").inc())
    return pipeline


def batched(pipeline):
    """The step runs in several bundles, since the batches that are not full wait for a timer."""

    def count(batch):
        for value in batch[1]:
            Metrics.counter("n", "rows").inc()
            Metrics.string_set("n", "seen").add(str(value))

    _ = pipeline | beam.Create([(n % 2, n) for n in range(11)]) | beam.GroupIntoBatches(4) | beam.Map(count)
    return pipeline


def finished(pipeline):
    result = pipeline.run()
    result.wait_until_finish()
    return result


def job_in(path):
    return json.loads(Path(path).read_text())["job"]


def verdict(path, expectation):
    command = [os.environ["BEAM_METRICS"], "validate", path, "--expect", expectation, "--format=json"]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)["expectations"][0]["outcome"]


def tallied(pipeline, path):
    _ = pipeline | beam.Create([path]) | "Tally" >> beam.Map(lambda folder: Path(folder, uuid.uuid4().hex).touch())


@pytest.mark.parametrize("runner", ["PrismRunner", "FnApiRunner"])
def test_run_and_a_with_block_share_one_job(runner, tmp_path):
    with beam.Pipeline(runner) as pipeline:
        tallied(pipeline, str(tmp_path))
        assert Results.run(pipeline).state == "DONE"
    assert Results.run(pipeline).state == Results(pipeline.result).state == "DONE"
    assert len(os.listdir(tmp_path)) == 1


def test_a_step_that_is_added_after_run_is_an_error():
    with pytest.raises(ResultsError, match="did not run"), beam.Pipeline("FnApiRunner") as pipeline:
        Results.run(counted(pipeline))
        _ = pipeline | "Late" >> beam.Create([1])


def test_a_failed_job_is_not_run_again_by_its_block(tmp_path):
    with pytest.raises(ResultsError, match="already failed"), beam.Pipeline("FnApiRunner") as pipeline:
        _ = pipeline | beam.Create([0]) | beam.Map(lambda n: 1 / n)
        with pytest.raises(Exception, match="by zero"):
            Results.run(pipeline)


def test_a_read_in_mid_run_does_not_hide_the_final_values(tmp_path, shown):
    def wait_for_go(path):
        while not os.path.exists(path):
            time.sleep(0.05)
        Metrics.counter("n", "rows").inc(7)

    pipeline = beam.Pipeline("PrismRunner")
    _ = pipeline | beam.Create([str(tmp_path / "go")]) | beam.Map(wait_for_go)
    result = pipeline.run()
    result.metrics()
    with pytest.warns(UserWarning, match="may be incomplete"):
        early = Results(result)
    (tmp_path / "go").touch()
    result.wait_until_finish()
    late = Results(result)
    assert (early.state != "DONE", late.state, shown(late)) == (True, "DONE", {"rows": "7"})
    assert json.loads((tmp_path / "shown.json").read_text())["attempted"] == []


@pytest.mark.parametrize("state", ["UNSPECIFIED", "UPDATING"])
def test_a_state_that_beam_python_lacks_is_unfinished(service, state):
    result = finished(counted(service.pipeline()))
    service.reported_state = STATES.Enum.Value(state)
    with pytest.warns(UserWarning, match=state):
        assert Results(result).state == state


def test_a_drained_job_is_a_success(service, tmp_path):
    service.reported_state = STATES.DRAINED
    assert Results.run(counted(service.pipeline()), save=tmp_path / "run.json").state == "DRAINED"
    assert verdict(tmp_path / "run.json", "n.rows == 3") == "passed"


def test_a_cancelled_job_raises_and_is_saved(service, tmp_path):
    service.reported_state = STATES.CANCELLED
    with pytest.raises(RuntimeError, match="CANCELLED"):
        Results.run(counted(service.pipeline()), save=tmp_path / "run.json")
    assert job_in(tmp_path / "run.json")["state"] == "CANCELLED"


def test_a_cancelled_job_raises_even_if_beam_does_not(tmp_path):
    pipeline = beam.Pipeline("BundleBasedDirectRunner")
    result = counted(pipeline).run()
    result.cancel()
    pipeline.run = lambda: result
    with pytest.warns(UserWarning), pytest.raises(ResultsError, match="The job is CANCELL"):
        Results.run(pipeline, save=tmp_path / "run.json")


def test_a_template_launch_has_no_job(tmp_path):
    pipeline = beam.Pipeline("FnApiRunner")
    pipeline.run = lambda: DataflowPipelineResult(None, None)
    with pytest.raises(ResultsError, match="only made a template"):
        Results.run(pipeline, save=tmp_path / "run.json")
    assert job_in(tmp_path / "run.json")["state"] == "FAILED"


def test_a_reply_of_over_4_mib_is_read(service, shown):
    pipeline = service.pipeline()
    _ = pipeline | beam.Create(range(2500)) | beam.Map(lambda n: Metrics.counter("n", f"{n:02000}").inc(n))
    totals = shown(Results.run(pipeline))
    assert (len(totals), sum(map(int, totals.values()))) == (2500, sum(range(2500)))


def test_a_file_does_not_say_done_without_its_metrics(service, tmp_path):
    service._jobs = type("Jobs", (dict,), {"__contains__": lambda self, _: not any(job.result for job in self.values())})()
    with pytest.raises(Exception, match="does not exist"):
        Results.run(counted(service.pipeline()), save=tmp_path / "run.json")
    assert job_in(tmp_path / "run.json")["state"] == "FAILED"


@pytest.fixture(params=["FnApiRunner", "service", "embedded service"])
def pipeline(request, service):
    if request.param == "embedded service":
        return beam.Pipeline("PortableRunner", argv=["--job_endpoint=embed", "--environment_type=LOOPBACK"])
    return service.pipeline() if request.param == "service" else beam.Pipeline("FnApiRunner")


def beams_rows(result):
    return [one.committed for one in result.metrics().query(MetricsFilter().with_name("rows"))["counters"]]


def test_a_set_has_every_bundle_and_later_readers_lose_nothing(pipeline, shown):
    result = finished(batched(pipeline))
    for _ in range(2):
        totals = shown(Results(result))
        assert (totals["rows"], len(totals["seen"])) == ("11", 11)
    assert beams_rows(result) == [11]


def test_after_the_programs_own_query_a_counter_is_certain_and_a_set_is_not(pipeline, tmp_path):
    result = finished(batched(pipeline))
    assert beams_rows(result) == [11]
    with pytest.warns(UserWarning, match="n.seen is left out"):
        Results(result).save(tmp_path / "run.json")
    assert verdict(tmp_path / "run.json", "n.rows == 11") == "passed"
    assert verdict(tmp_path / "run.json", "n.seen.size <= 11") == "unknown"


def test_the_bundle_based_runner_is_marked(tmp_path):
    with pytest.warns(UserWarning, match="too low"):
        Results(finished(counted(beam.Pipeline("BundleBasedDirectRunner")))).save(tmp_path / "run.json")
    assert verdict(tmp_path / "run.json", "n.rows <= 3") == "unknown"


def test_a_saved_job_has_the_times_of_its_service(service, tmp_path):
    result = finished(counted(service.pipeline()))
    time.sleep(0.01)
    Results(result).save(tmp_path / "run.json")
    (job,) = service._jobs.values()
    first, *_, last = [moment.to_utc_datetime().isoformat(timespec="milliseconds") + "Z" for _, moment in job._state_history]
    saved = job_in(tmp_path / "run.json")
    assert (saved["startTime"], saved["endTime"]) == (first, last)


@pytest.mark.parametrize("where", ["capture", "job"])
def test_the_sdks_own_histogram_and_trie_are_saved(where, shown):
    def record(_):
        Metrics.histogram("n", "sizes", LinearBucket(0, 10, 3)).update(15)
        Metrics.bounded_trie("n", "paths").add(("a/b", "c*"))

    if where == "job":
        pipeline = beam.Pipeline("FnApiRunner")
        _ = pipeline | beam.Create([1]) | beam.Map(record)
        results = Results.run(pipeline)
    else:
        with Results.capture() as results:
            record(1)
    totals = shown(results)
    assert totals["paths"]["paths"] == [{"segments": ["a/b", "c*"], "truncated": False}]
    # Beam's worker reports no histogram of its own.
    assert where == "job" or totals["sizes"]["counts"] == ["0", "1", "0"]
