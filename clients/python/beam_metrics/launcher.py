"""`python -m beam_metrics run`, which saves the metrics of a program without changing it."""

from __future__ import annotations

import argparse
import atexit
import dataclasses
import functools
import logging
import os
import runpy
import sys
from collections.abc import Sequence
from typing import Any

from beam_metrics.errors import ResultsError
from beam_metrics.lost_updates import LostUpdates
from beam_metrics.run import ENDED, SUCCEEDED, Run, job_time
from beam_metrics.runners import internals
from beam_metrics.runners.reading import read_run
from beam_metrics.saving import save_run


@dataclasses.dataclass(eq=False)
class _Job:
    """A pipeline that the program has started, and the latest that is known of it."""

    pipeline: Any
    #: None until `run` has returned.
    result: Any = None
    run: Run = dataclasses.field(default_factory=lambda: Run({"state": "RUNNING"}))
    problem: str = "The program ended without waiting for its job."

    def follow(self, result: Any) -> None:
        """Reads the job as soon as it ends, before the program can stop its server or use up its metrics."""
        self.result, original = result, result.wait_until_finish

        @functools.wraps(original)
        def wait_until_finish(*args: Any, **kwargs: Any) -> Any:
            try:
                return original(*args, **kwargs)
            finally:
                self.read()

        result.wait_until_finish = wait_until_finish
        if internals.is_fn_api(result):
            self.read()

    def read(self) -> None:
        """Never raises, since the program must run as it does without the launcher."""
        if self.result is not None and self.run.state not in ENDED:
            try:
                self.run = read_run(self.result, self.pipeline)
            except ResultsError as error:
                self.run, self.problem = Run({"state": "UNSPECIFIED"}), str(error)
            except Exception:
                self.run, self.problem = Run({"state": "UNSPECIFIED"}), "A job could not be read."
                logging.getLogger("beam-metrics").exception(self.problem)


class _Launch:
    """The jobs of one program."""

    def __init__(self, path: str) -> None:
        self.path, self.start, self.process = path, job_time(), os.getpid()
        self.jobs: list[_Job] = []
        self.lost = LostUpdates(lambda: any(job.run.state not in ENDED for job in self.jobs))
        self.has_succeeded = False

    def watch_pipelines(self) -> None:
        pipeline_class = internals.sdk("pipeline").Pipeline
        original = pipeline_class.run

        @functools.wraps(original)
        def run(pipeline: Any, *args: Any, **kwargs: Any) -> Any:
            if os.getpid() != self.process:
                self.lost.add("The launcher cannot save a pipeline of a child process. Run it on a thread instead.")
            job = _Job(pipeline)
            self.jobs.append(job)
            try:
                result = original(pipeline, *args, **kwargs)
            except BaseException:
                job.run = Run({"state": "FAILED"})
                raise
            # For some runners, `run` calls itself on a copy of the pipeline.
            if any(other.result is result for other in self.jobs):
                self.jobs.remove(job)
            else:
                job.follow(result)
            return result

        pipeline_class.run = run
        internals.watch_lost_updates(self.lost.notice)

    def read(self) -> None:
        # A child that the program has forked also comes here.
        for job in self.jobs if os.getpid() == self.process else ():
            job.read()

    def save(self) -> None:
        if os.getpid() != self.process:
            return
        run = self.lost.mark(_as_one_run([job.run for job in self.jobs])).with_job(startTime=self.start)
        if not self.has_succeeded and run.state != "CANCELLED":
            run = run.with_job(state="FAILED")
        if run.state in ENDED:
            run = run.with_job(endTime=job_time())
        else:
            problems = [job.problem for job in self.jobs if job.run.state not in ENDED]
            problem = problems[0] if problems else "The program ran no pipeline."
            print(f"beam-metrics: {problem} {self.path} says {run.state}.", file=sys.stderr)
        save_run(self.path, run)


def _as_one_run(runs: Sequence[Run]) -> Run:
    """A job that did not succeed stands for all. A side is kept only if no job lacks it."""
    if len(runs) <= 1:
        return runs[0] if runs else Run({"state": "UNSPECIFIED"})
    worst = min(runs, key=lambda run: (run.state in SUCCEEDED, run.state not in ENDED))
    sides = {"attempted", "committed"}.intersection(*({one.side for one in run.series} for run in runs if run.series))
    series = [one for run in runs for one in run.series if one.side in sides]
    if not sides:
        for run in runs:
            side = run.side
            series += [one._replace(side="attempted") for one in run.series if one.side == side]
    return Run({"state": worst.state}, series)


def _parse(arguments: Sequence[str]) -> tuple[argparse.ArgumentParser, argparse.Namespace]:
    parser = argparse.ArgumentParser(
        prog="python -m beam_metrics run",
        usage="%(prog)s --save FILE (SCRIPT | -m MODULE) [ARGUMENT ...]",
        description="Runs a Python program, and saves the metrics of all its pipelines as one run.",
        allow_abbrev=False,
    )
    parser.add_argument("--save", metavar="FILE", help="the run file to write")
    parser.add_argument("-m", dest="is_module", action="store_true", help="the program is a module, as for python -m")
    parser.add_argument("program", nargs=argparse.PARSER, help="the program, and then its own arguments")
    options = parser.parse_args(arguments)
    if options.save is None:
        parser.error("Give --save FILE before the program, since all that follows it is the program's.")
    return parser, options


def main(arguments: Sequence[str]) -> None:
    parser, options = _parse(arguments)
    launch = _Launch(os.path.abspath(options.save))
    try:
        save_run(launch.path, Run({"state": "RUNNING", "startTime": launch.start}))
    except OSError as error:
        parser.error(str(error))
    # An exit handler leaves the program's traceback and exit code alone.
    atexit.register(launch.save)
    program, sys.argv = options.program[0], options.program
    if not options.is_module and not os.path.exists(program):
        parser.error(f"There is no script {program}. For a module, use -m.")
    sys.path[0] = os.getcwd() if options.is_module else os.path.dirname(os.path.realpath(program))
    launch.watch_pipelines()
    try:
        if options.is_module:
            runpy.run_module(program, run_name="__main__", alter_sys=True)
        else:
            # Python makes `__file__` absolute, and a program that changes its folder relies on that.
            runpy.run_path(os.path.abspath(program), run_name="__main__")
        launch.has_succeeded = True
    except SystemExit as stop:
        launch.has_succeeded = stop.code in (None, 0)
        raise
    finally:
        # Beam stops its local Prism in an exit handler, which runs before ours.
        launch.read()
