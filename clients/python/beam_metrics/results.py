"""`Results`, without the readers that a generated module adds."""

from __future__ import annotations

import contextlib
import functools
import os
import uuid
from collections.abc import Callable, Generator, Iterable
from typing import TYPE_CHECKING, Any

from beam_metrics.engine import check_run
from beam_metrics.errors import ResultsError, warn
from beam_metrics.run import SUCCEEDED, Run, job_time
from beam_metrics.runners import internals
from beam_metrics.runners.reading import read_run
from beam_metrics.runners.series import series_of_container
from beam_metrics.saving import save_run

if TYPE_CHECKING:
    from typing_extensions import Self


class Results:
    """A job's state and metrics."""

    def __init__(self, result: Any, pipeline: Any = None) -> None:
        """Takes what `pipeline.run()` returned, or `pipeline.result`. The pipeline says which steps exist."""
        if not hasattr(result, "metrics"):
            raise TypeError(f"Expected pipeline.run() or pipeline.result, got {type(result)}.")
        run = read_run(result, pipeline)
        self._read: Callable[[], Run] = lambda: run
        _warn_of_state(run)

    @classmethod
    def run(cls, pipeline: Any, save: str | os.PathLike[str] | None = None) -> Self:
        """Runs a pipeline once, and raises unless it succeeds. The file `save` always gets its state and metrics."""

        def write(run: Run) -> None:
            if save is not None:
                save_run(save, run)

        start, result = job_time(), None
        write(Run({"state": "RUNNING", "startTime": start}))
        try:
            result = _start_once(pipeline)
            _wait(result, pipeline)
            run = read_run(result, pipeline).with_job(startTime=start)
            write(run)
        except BaseException:
            # The job's own exception matters more than any that comes from asking about it.
            write(Run({"state": "FAILED", "startTime": start, "endTime": job_time()}))
            with contextlib.suppress(Exception):
                run = read_run(result, pipeline).with_job(startTime=start)
                write(run.with_job(state="FAILED") if run.state in SUCCEEDED else run)
            raise
        if run.state not in SUCCEEDED:
            raise ResultsError(f"The job is {run.state}, so it did only part of its work. The runner's log says why.")
        return cls._of(lambda: run)

    @classmethod
    @contextlib.contextmanager
    def capture(cls) -> Generator[Self, None, None]:
        """Collects what this thread records inside the `with` block, for a unit test with no runner."""
        # The id keeps a capture from being taken for a copy of a baseline with the same totals.
        job = {"id": f"capture-{uuid.uuid4()}", "state": "DONE"}
        with internals.recording("(test)") as (container, is_current):
            results = cls._of(lambda: Run({**job, "endTime": job_time()}, series_of_container(container)))
            try:
                yield results
                if not is_current():
                    raise ResultsError("A pipeline ran inside capture(). Read its metrics from its result instead.")
            finally:
                results._read = functools.lru_cache(None)(results._read)

    @property
    def state(self) -> str:
        """A name of Beam's `JobState`, such as "DONE"."""
        return self._read().state

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the job's state and every user metric to a local file, which each beam-metrics command reads."""
        save_run(path, self._read_and_warn())

    def check(
        self,
        spec: str | os.PathLike[str],
        baseline: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = None,
    ) -> None:
        """Raises an AssertionError unless a spec file's checks pass. A baseline is a file, a folder or several."""
        baselines = [baseline] if isinstance(baseline, (str, os.PathLike)) else baseline or []
        check_run(self._read(), os.fspath(spec), [os.fspath(one) for one in baselines])

    @classmethod
    def _of(cls, read: Callable[[], Run]) -> Self:
        results = cls.__new__(cls)
        results._read = read
        return results

    def _read_and_warn(self) -> Run:
        run = self._read()
        _warn_of_state(run)
        if not run.series:
            warn("There are no metrics at all. Some runners report none, and capture() sees no pipeline.")
        return run


def _warn_of_state(run: Run) -> None:
    if run.state not in SUCCEEDED:
        warn(f"The job is {run.state}, so its metrics may be incomplete.")


def _start_once(pipeline: Any) -> Any:
    """A `with` block runs its pipeline as it ends, so the block and this call share one job."""
    if not internals.was_entered(pipeline):
        return pipeline.run()
    if getattr(pipeline, "result", None):
        return pipeline.result
    steps, run = len(pipeline.applied_labels), pipeline.run

    def same_job(*_: object, **__: object) -> Any:
        if len(pipeline.applied_labels) > steps:
            raise ResultsError("Steps were added after Results.run, and did not run. Call it last in the block.")
        if not getattr(pipeline, "result", None):
            raise ResultsError("The pipeline has already failed in Results.run, so it is not run again.")
        return pipeline.result

    pipeline.run = same_job
    pipeline.result = run()
    return pipeline.result


def _wait(result: Any, pipeline: Any) -> None:
    try:
        result.wait_until_finish()
    except Exception:
        # Beam raises for every state but DONE, though these two are successes.
        with contextlib.suppress(Exception):
            if read_run(result, pipeline).state in ("DRAINED", "UPDATED"):
                return
        raise
