"""Tests of the generated module that need no runner."""

import copy
import json
import math
import os
import pickle
import random
import subprocess
import sys
import threading
from fractions import Fraction
from types import SimpleNamespace

import apache_beam as beam
import pytest
from apache_beam.metrics import Metrics
from apache_beam.metrics.cells import GaugeData, GaugeResult
from apache_beam.metrics.execution import MetricKey, MetricResult
from apache_beam.metrics.metricbase import MetricName

import extra
import handles
from beam_metrics.readers import selection
from handles import Results, ResultsError

SIDES = ("attempted", "committed")
WAIT = "wait*@bm1:explicit_histogram,bounds=0.1/1/10,part=%s;"


def job(counters, state="DONE", **lists):
    """Each counter is a name with its committed value, or with both values."""
    entries = [
        MetricResult(MetricKey("Step", MetricName("orders", name)), *(value if type(value) is tuple else (value, value)))
        for name, value in counters.items()
    ]
    query = SimpleNamespace(query=lambda: {"counters": entries, **lists})
    return SimpleNamespace(state=state, metrics=lambda: query)


def test_a_capture_is_live_and_ends_with_its_block():
    kept = pickle.loads(pickle.dumps(handles.wait()))
    with Results.capture() as results:
        handles.rows().inc()
        assert results.rows() == 1
        Metrics.counter("orders", "rows").inc(2)
        copy.deepcopy(kept).update(0.5)
        handles.size(table="a").update(3)
        handles.level().set(0)
        handles.files().add("a")
    handles.rows().inc()
    assert (results.rows(), results.wait().counts, results.size().max) == (3, (0, 1, 0, 0), 3)
    assert (results.level(), results.files(), results.rows(step="(test)")) == (0, {"a"}, 3)


def test_what_was_never_recorded_is_empty():
    results = Results(job({"never": 1}))
    assert (results.rows(), results.level(), results.files(), results.wait().count) == (0, None, set(), 0)
    assert (results.size().min, results.size().mean) == (None, None)
    assert math.isnan(results.wait().percentile(50))
    with pytest.raises(ValueError):
        results.wait().percentile(101)


def test_a_percentile_at_the_end_of_a_bucket_stays_in_it():
    with Results.capture() as results:
        for sample in [0] * 40_959 + [11] * 41:
            handles.wait().update(sample)
    assert results.wait().percentile(99.9) == 0.1


def test_the_sum_of_a_histogram_is_exact():
    for samples in [[], [0], [0.1] * 10, [1, 2**24 - 1, 2**24, -7], [1e308, 5e-324, -1e308]]:
        with Results.capture() as results:
            handles.rows().inc()
            for sample in samples:
                handles.wait().update(sample)
        exact = float(sum(map(Fraction, samples)))
        assert (results.wait().sum, results.wait().mean) == (exact, exact / len(samples) if samples else None)


def test_a_sum_of_doubles_is_exact_and_the_engine_reads_the_same(tmp_path):
    draw = random.Random(1)
    scattered = [math.ldexp(draw.uniform(-1, 1), draw.randint(-60, 60)) for _ in range(500)]
    for values in [[0.1] * 10, [1e308, 5e-324, -1e308], [2.0**53, 1, 2**-1000], [0], scattered]:
        with extra.Results.capture() as results:
            for value in values:
                extra.amount().inc(value)
        exact = float(sum(map(Fraction, values)))
        assert results.amount() == exact
    results.save(tmp_path / "run.json")
    shown = subprocess.check_output([os.environ["BEAM_METRICS"], "show", tmp_path / "run.json", "--format=json"])
    assert float(json.loads(shown)[0]["committed"]) == exact
    with extra.Results.capture() as results:
        extra.amount().dec(1e308)
        extra.amount().dec(1e308)
        assert results.amount() == -math.inf
        extra.amount().inc(math.nan)
    with pytest.raises(ResultsError, match="dropped-updates"):
        results.amount()


def test_a_sample_lies_between_the_edges_of_its_bucket():
    for sample in [n / 10 for n in range(50)]:
        with extra.Results.capture() as results:
            extra.tenths().update(sample)
        histogram = results.tenths()
        index = histogram.counts.index(1)
        assert histogram.edges[index] <= sample < histogram.edges[index + 1]


def test_totals_by_label():
    with Results.capture() as results:
        handles.failed_rows(reason="schema", table="a:b").inc(3)
        handles.failed_rows(reason="schema").inc(4)
        assert results.totals("failed_rows", by="reason") == {"schema": 7, "timeout": 0, "too_long": 0}
        assert results.totals("failed_rows", by="TABLE") == {"a:b": 3}
        for metric, label in [("size", "table"), ("failed_rows", "tabel")]:
            with pytest.raises(ValueError, match="is not"):
                results.totals(metric, by=label)
        handles.failed_rows(reason="schema", table="x" * 9000).inc()
    with pytest.raises(ResultsError, match="OVERFLOW"):
        results.totals("failed_rows", by="table")


def test_the_series_are_indexed_once(monkeypatch):
    results = Results(job({f"failed_rows*REASON:schema;TABLE:{n};@bm1:sum_int64;": n for n in range(20_000)}))
    results.rows()
    monkeypatch.delattr(selection, "matches_of")
    assert [results.failed_rows(table=str(n)) for n in range(1000)] == list(range(1000))


def spec_with(folder, checks):
    path = folder / "checks.yaml"
    path.write_text("namespace: orders\nmetrics: {rows: {type: counter}}\n" + checks)
    return path


def test_check_gives_the_verdict_of_the_engine(tmp_path):
    spec = spec_with(tmp_path, "checks: {few: rows < 5, steady: rows >= baseline(rows)}")
    with Results.capture() as results:
        handles.rows().inc(3)
        with pytest.warns(UserWarning, match="skipped-check: steady"):
            results.check(spec)
        results.save(tmp_path / "yesterday.json")
        handles.rows().inc(1)
        results.check(spec, baseline=tmp_path / "yesterday.json")
        results.save(tmp_path / "today.json")
        with Results.capture() as again:
            handles.rows().inc(4)
        again.check(spec, baseline=tmp_path / "today.json")
        with Results.capture() as fewer:
            handles.rows().inc(3)
        fewer.check(spec, baseline=[tmp_path / "yesterday.json"])
        highest = spec_with(tmp_path, "checks: {steady: rows >= baseline_max(rows)}")
        with pytest.raises(AssertionError, match="failed-check: steady"):
            fewer.check(highest, baseline=[tmp_path / "today.json", str(tmp_path / "yesterday.json")])
        with pytest.raises(ResultsError, match="absent.json"):
            results.check(spec, baseline=tmp_path / "absent.json")
        with pytest.raises(ResultsError, match="no checks"):
            results.check(spec_with(tmp_path, ""))
        handles.rows().inc(3)
    with pytest.raises(AssertionError, match="few: rows < 5.* 7"):
        results.check(spec_with(tmp_path, "checks: {few: rows < 5}"))


def test_check_calls_the_engine_once(tmp_path, monkeypatch):
    engine = tmp_path / "engine"
    engine.write_text(f'#!/bin/sh\necho >> {tmp_path}/calls\nexec {os.environ["BEAM_METRICS"]} "$@"\n')
    engine.chmod(0o755)
    monkeypatch.setenv("BEAM_METRICS", str(engine))
    Results(job({"rows": 1})).check(spec_with(tmp_path, "checks: {few: rows < 5}"))
    assert (tmp_path / "calls").read_text() == "\n"


def test_check_without_an_engine_says_how_to_get_one(tmp_path, monkeypatch):
    monkeypatch.delenv("BEAM_METRICS")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ResultsError, match="Install the beam-metrics wheel"):
        Results(job({"rows": 1})).check("spec.yaml")


@pytest.mark.parametrize("runner", ["PrismRunner", "FnApiRunner", "BundleBasedDirectRunner"])
def test_run_saves_a_job_that_raises(runner, tmp_path):
    def pipeline(divisor):
        made = beam.Pipeline(runner, argv=["--job_name=orders"])
        _ = made | beam.Create([1]) | "Count" >> beam.Map(lambda _: handles.rows().inc(2 // divisor))
        return made

    path, spec = tmp_path / "run.json", spec_with(tmp_path, "checks: {few: rows < 5}")
    results = Results.run(pipeline(1), save=path)
    saved = json.loads(path.read_text())
    assert results.state == "DONE"
    assert runner == "BundleBasedDirectRunner" or [results.rows(step=step) for step in ("Count", "Create")] == [2, 0]
    assert ([*saved][0], saved["job"]["name"], saved["job"]["state"]) == ("job", "orders", "DONE")
    with pytest.raises(ResultsError, match="no step named 'Cuont'"):
        results.rows(step="Cuont")
    validate = [os.environ["BEAM_METRICS"], "validate", path, "--spec", spec, "--strict"]
    assert subprocess.run(validate).returncode == (1 if runner == "BundleBasedDirectRunner" else 0)
    with pytest.raises(Exception, match="by zero"):
        Results.run(pipeline(0), save=path)
    assert json.loads(path.read_text())["job"]["state"] == "FAILED"
    assert subprocess.run(validate[:-1]).returncode == 1


def test_no_check_passes_on_a_runner_that_loses_updates(tmp_path):
    pipeline = beam.Pipeline("BundleBasedDirectRunner")
    halves = [pipeline | name >> beam.Create([1, 1, 1]) for name in "ab"]
    _ = halves | beam.Flatten() | beam.Map(lambda n: handles.rows().inc(n))
    spec, paths = spec_with(tmp_path, "checks: {few: rows < 5}"), [tmp_path / "run.json", tmp_path / "again.json"]
    results = Results.run(pipeline, save=paths[0])
    results.save(paths[1])
    with pytest.raises(ResultsError, match="dropped-updates"):
        results.rows()
    for path in paths:
        done = subprocess.run([os.environ["BEAM_METRICS"], "validate", path, "--spec", spec], capture_output=True)
        assert (done.returncode, b"unknown-check: few" in done.stdout) == (1, True)
    with pytest.raises(AssertionError, match="unknown-check: few"):
        Results(pipeline.run()).check(spec)


def test_totals_give_no_zero_that_the_reader_refuses():
    with Results.capture() as results:
        handles.failed_rows(reason="schema").inc()
        Metrics.counter("moved", "failed_rows*REASON:timeout;@bm1:sum_int64;").inc()
    with pytest.raises(ResultsError, match="'moved.failed_rows'"):
        results.totals("failed_rows", by="reason")


def test_a_killed_process_leaves_no_earlier_success(tmp_path):
    path = tmp_path / "run.json"
    Results(job({"rows": 1})).save(path)
    assert json.loads(path.read_text())["job"]["state"] == "DONE"
    program = """import os, sys, apache_beam as beam, handles
pipeline = beam.Pipeline("FnApiRunner")
pipeline | beam.Create([9]) | beam.Map(lambda signal: os.kill(os.getpid(), signal))
handles.Results.run(pipeline, save=sys.argv[1])"""
    assert subprocess.run([sys.executable, "-c", program, path]).returncode == -9
    saved = json.loads(path.read_text())
    assert (saved["job"]["state"], saved["committed"]) == ("RUNNING", [])


def test_an_empty_capture_is_saved_as_a_job_that_was_read(tmp_path):
    path = tmp_path / "run.json"
    with Results.capture() as results, pytest.warns(UserWarning, match="no metrics at all"):
        results.save(path)
    saved = json.loads(path.read_text())
    assert ([*saved["job"]], saved["job"]["state"]) == (["id", "state", "endTime"], "DONE")
    assert [info["labels"]["NAME"] for info in saved["committed"]] == ["metrics_read"]


def test_captures_nest_and_survive_an_exception():
    with Results.capture() as outer:
        with pytest.raises(KeyError), Results.capture() as inner:
            handles.rows().inc(5)
            raise KeyError()
        handles.rows().inc()
    assert (outer.rows(), inner.rows()) == (1, 5)


def test_threads_capture_separately():
    totals, barrier = {}, threading.Barrier(4)

    def run(n):
        with Results.capture() as results:
            barrier.wait()
            for _ in range(1000):
                handles.failed_rows(reason="schema").inc(n)
            barrier.wait()
        totals[n] = results.failed_rows()

    threads = [threading.Thread(target=run, args=[n]) for n in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert totals == {n: 1000 * n for n in range(4)}


def test_a_pipeline_inside_a_capture_is_an_error():
    with pytest.raises(ResultsError, match="pipeline ran"), Results.capture():
        with beam.Pipeline("FnApiRunner") as pipeline:
            _ = pipeline | beam.Create([1]) | beam.Map(lambda _: handles.rows().inc())


def test_a_pipeline_whose_workers_are_other_threads_is_a_warning():
    with Results.capture() as results, beam.Pipeline() as pipeline:
        _ = pipeline | beam.Create([1]) | beam.Map(lambda _: handles.rows().inc())
    assert type(pipeline.result.metrics()).__name__ == "PortableMetrics"
    with pytest.warns(UserWarning, match="sees no pipeline"):
        results.rows()


def test_the_later_of_two_gauges_in_one_millisecond_wins():
    gauges = [
        MetricResult(MetricKey(step, MetricName("orders", "level")), GaugeResult(GaugeData(value, seconds)), None)
        for step, value, seconds in [("A", 9, 5.0001), ("B", 1, 5.0003), ("C", 5, 5.0002)]
    ]
    assert Results(job({}, gauges=gauges)).level() == 1


@pytest.mark.parametrize(
    "counters",
    [
        {WAIT % "0": 2},
        {WAIT % "total": 2},
        {WAIT % "0": 2, WAIT % "total": 3},
        {WAIT % "4": 2, WAIT % "total": 2},
        {WAIT % "outliers": 2, WAIT % "total": 2},
        {WAIT % "0": -1, WAIT % "1": 1, WAIT % "total": 0},
        {(WAIT % "total").replace("/10", "/20"): 0},
        {(WAIT % "total").replace("bm1", "bm2"): 0},
        {"wait*TABLE:a": 1},
        {"wait": 1},
    ],
)
def test_damage_raises_for_that_metric_only(counters):
    results = Results(job({"rows": 1, **counters}))
    with pytest.raises(ResultsError, match="orders.wait"):
        results.wait()
    assert results.rows() == 1


def test_a_label_filter_raises_once_label_sets_have_overflowed():
    with Results.capture() as results:
        handles.failed_rows(reason="schema", table="x" * 9000).inc()
    assert results.failed_rows() == 1
    with pytest.raises(ResultsError, match="OVERFLOW"):
        results.failed_rows(reason="schema")


def test_a_filter_that_cannot_match_does_not_give_zero_silently():
    results = Results(job({"rows": 1}))
    with pytest.raises(ValueError, match="shema"):
        results.failed_rows(reason="shema")
    with pytest.raises(ResultsError, match="no metric is in a step named 'Ste'.*'Step'"):
        results.rows(step="Ste")


def test_a_job_that_may_lack_metrics_warns():
    with pytest.warns(UserWarning, match="no metrics at all"):
        Results(job({})).rows()
    with pytest.warns(UserWarning, match="RUNNING"):
        results = Results(job({"rows": 1}, "RUNNING"))
    with pytest.warns(UserWarning, match="RUNNING") as caught:
        results.rows()
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning), pytest.raises(ResultsError, match="no metrics for this job, which is FAILED"):
        Results(job({}, "FAILED")).rows()
    with pytest.raises(TypeError, match="pipeline.result"):
        Results(beam.Pipeline())


def test_a_declared_counter_that_cannot_be_saved_is_not_zero(tmp_path):
    histogram = MetricResult(MetricKey("Step", MetricName("orders", "never")), object(), None)
    with pytest.warns(UserWarning, match="orders.never is left out"):
        Results(job({"rows": 1}, histograms=[histogram])).save(tmp_path / "run.json")
    command = [os.environ["BEAM_METRICS"], "validate", tmp_path / "run.json", "--spec", tmp_path / "spec.yaml"]
    (tmp_path / "spec.yaml").write_text(
        "{ namespace: orders, metrics: { rows: { type: counter }, never: { type: counter } },"
        " checks: { none: never == 0, one: rows == 1 } }"
    )
    checked = subprocess.run(["node", *command], capture_output=True, text=True)
    assert checked.returncode != 0
    assert "unknown-check: none" in checked.stdout and "unknown-check: one" not in checked.stdout


def test_save_keeps_the_sides_and_replaces_a_file_whole(tmp_path):
    path = tmp_path / "metrics.json"
    histogram = MetricResult(MetricKey("Step", MetricName("x", "y")), object(), None)
    with pytest.warns(UserWarning, match="x.y is left out"):
        Results(job({"rows": (None, 300)}, histograms=[histogram])).save(path)
    with pytest.raises(ResultsError, match="int64"):
        Results(job({"rows": 2**63})).save(path)
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError):
        Results(job({"rows": 1})).save(tmp_path / "folder")
    saved = json.loads(path.read_text())
    rows = [[info["payload"] for info in saved[side] if info["labels"]["NAME"] == "rows"] for side in SIDES]
    assert rows == [["rAI="], []]
    assert sorted(os.listdir(tmp_path)) == ["folder", "metrics.json"]


def test_save_keeps_a_mode_follows_a_link_and_names_a_missing_folder(tmp_path):
    target, link, results = tmp_path / "run.json", tmp_path / "latest.json", Results(job({"rows": 1}))
    target.touch(mode=0o600)
    link.symlink_to(target)
    results.save(link)
    assert (link.is_symlink(), target.stat().st_mode & 0o777) == (True, 0o600)
    assert json.loads(target.read_text())["job"]["state"] == "DONE"
    with pytest.raises(FileNotFoundError) as caught:
        results.save(tmp_path / "absent" / "run.json")
    assert caught.value.filename == str(tmp_path / "absent")
