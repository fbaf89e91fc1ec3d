"""Chooses the series that make up a total, and decides whether it is certain."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping, Sequence
from urllib.parse import unquote

from beam_metrics.errors import ResultsError
from beam_metrics.readers.matching import Match, matches_of
from beam_metrics.readers.spec import Metric, Spec
from beam_metrics.readers.undeclared import Undeclared
from beam_metrics.run import ELEMENT_COUNT, NO_STEP, SUCCEEDED, UNREADABLE, Run, Series

_DROPPED = re.compile(r"dropped_updates\*(?:CAUSE:[^;]*;)?((?:METRIC_[^;]*;)*)(SIDE:attempted;)?@bm1:sum_int64;")
_NAMED = re.compile(r"METRIC_NAME:([^;]*);METRIC_NAMESPACE:([^;]*);")


class _Recorded:
    """The series of one metric on the run's side, indexed by their labels."""

    def __init__(self, metric: Metric, matches: Sequence[Match], side: str) -> None:
        self.faulty = next((match for match in matches if match.fault), None)
        self.all = [match for match in matches if match.series.side == side]
        #: A text of None stands for any value.
        self.by_label: dict[tuple[str, str | None], list[Match]] = {}
        self.doubt = ""
        closed = {label.key: {*label.values} for label in metric.labels}
        for match in self.all:
            for key, text in match.labels.items():
                self.by_label.setdefault((key, text), []).append(match)
                self.by_label.setdefault((key, None), []).append(match)
            for label in () if match.labels.get("OVERFLOW") == "true" else metric.labels:
                value = match.labels.get(label.key)
                if label.required if value is None else label.values and value not in closed[label.key]:
                    self.doubt = f"a series has {value!r} as its {label.keyword}, which the spec does not permit"


def _is_in_step(name: str, step: str) -> bool:
    """A step is a run of whole segments. Beam wraps a function's name, so `Parse` also matches `ParDo(Parse)`."""
    unwrapped = re.sub(r"(?<![^/])\w+\(([^/]+)\)(?![^/])", r"\1", name, flags=re.ASCII)
    return f"/{step}/" in f"/{name}/" or f"/{step}/" in f"/{unwrapped}/"


class IndexedRun:
    """A run's series, matched once with the metrics of a spec."""

    def __init__(self, run: Run, spec: Spec) -> None:
        self.run, side = run, run.side
        series = [one for one in run.series if one.kind != ELEMENT_COUNT]
        self._steps = {one.step for one in series}
        # A runner may report steps under names of its own, and then a step without series proves nothing.
        roots = {NO_STEP, *(step.split("/")[0] for step in run.steps)}
        self._knows_steps = bool(run.steps) and all(step.split("/")[0] in roots for step in self._steps)
        self._steps.update(run.steps if self._knows_steps else ())
        self._steps_named = functools.lru_cache(None)(self._find_steps)

        found: dict[Metric, list[Match]] = {metric: [] for metric in spec.metrics.values()}
        unmatched, self._dropped = list[Series](), set[str]()
        for one in series:
            matches = matches_of(one, spec)
            for match in matches:
                found[match.metric].append(match)
            dropped = one.namespace == "beam_metrics" and _DROPPED.fullmatch(one.name)
            if dropped and any(one.value) and (side == "attempted" or not dropped[2]):
                unmatched += self._add_dropped(dropped[1], spec)
            elif not matches:
                unmatched.append(one)
        self._recorded = {metric: _Recorded(metric, matches, side) for metric, matches in found.items()}
        self._undeclared = Undeclared(spec, unmatched, has_declared=any(found.values()))

    def _add_dropped(self, affected: str, spec: Spec) -> list[Series]:
        """The name in a count may fit a metric's template. If it fits no metric, this gives it as a series."""
        self._dropped.add(affected)
        if not (named := _NAMED.fullmatch(affected)):
            return []
        series = Series("", UNREADABLE, NO_STEP, unquote(named[2]), unquote(named[1]), ())
        matches = matches_of(series, spec)
        self._dropped.update(match.metric.affected[0] for match in matches)
        return [] if matches else [series]

    def select(self, metric: Metric, step: str | None, wanted: Mapping[str, str | None]) -> Sequence[Match]:
        """Raises if the total of these series is not certain."""
        recorded, unknown = self._recorded[metric], f"The value of {metric.title} is not known"
        if recorded.faulty:
            one = recorded.faulty.series
            fault = "is in a form that cannot be read" if one.kind == UNREADABLE else recorded.faulty.fault
            raise ResultsError(f"{unknown}, because the name {one.name!r} in {one.namespace!r} {fault}.")
        steps = self._steps if step is None else self._steps_named(step)
        if step is not None and not steps:
            raise ResultsError(f"{unknown}, because {self._lacks_step(step)}.")
        if wanted and any(one.series.step in steps for one in recorded.by_label.get(("OVERFLOW", "true"), ())):
            raise ResultsError(
                f"The metric {metric.title} counted some label sets under OVERFLOW=true, so only its "
                "total over all labels is known. Record fewer or shorter label values."
            )
        for label in metric.labels:
            text = wanted.get(label.key)
            if label.values and text not in (None, *label.values) and (label.key, text) not in recorded.by_label:
                raise ValueError(f"{text!r} is not a value of {label.key}, which has {label.values[:10]}.")
        fewest = min([recorded.all, *(recorded.by_label.get(pair, []) for pair in wanted.items())], key=len)
        matches = [
            match
            for match in fewest
            if match.series.step in steps
            and all(key in match.labels and text in (None, match.labels[key]) for key, text in wanted.items())
        ]
        doubt = recorded.doubt or self._doubt(metric) or ("" if matches else self._doubt_about_absence(metric))
        if doubt:
            raise ResultsError(f"{unknown}, because {doubt}.")
        return matches

    def _doubt(self, metric: Metric) -> str:
        if self._dropped & {"", *metric.affected}:
            return "updates were lost or altered (dropped-updates). The worker's log or `validate` gives the cause"
        return self._undeclared.doubt_about_name(metric)

    def _doubt_about_absence(self, metric: Metric) -> str:
        if not self.run.series and self.run.state not in SUCCEEDED:
            return f"the runner gave no metrics for this job, which is {self.run.state}"
        if metric.kind == "gauge" and self.run.lacks_gauges:
            return "Beam's Dataflow client gives no gauges"
        return self._undeclared.doubt_about_zero(metric) if metric.is_counter else ""

    def _find_steps(self, step: str) -> set[str]:
        return {name for name in self._steps if _is_in_step(name, step)}

    def _lacks_step(self, step: str) -> str:
        listed = sorted(self._steps - {"", NO_STEP})[:10]
        if self._knows_steps:
            return f"the job has no step named {step!r}. Its steps include {listed}"
        return (
            f"no metric is in a step named {step!r}. Those with metrics include {listed}. "
            "For a step that recorded nothing, pass the pipeline to Results too"
        )
