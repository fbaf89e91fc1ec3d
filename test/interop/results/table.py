"""Answers the cases of test/clients, which are on its input, and again with a wrong rule for steps."""

import json
import sys
from types import SimpleNamespace

from apache_beam.metrics.cells import DistributionData, DistributionResult, GaugeData, GaugeResult
from apache_beam.metrics.execution import MetricKey, MetricResult
from apache_beam.metrics.metricbase import MetricName

import handles
from beam_metrics.readers import selection

VALUES = {
    "counter": lambda value: value,
    "distribution": lambda count, total, low, high: DistributionResult(DistributionData(total, count, low, high)),
    "gauge": lambda milliseconds, value: GaugeResult(GaugeData(value, milliseconds / 1000)),
}


def job(all_series):
    lists = {f"{kind}s": [] for kind in VALUES}
    for series in all_series:
        value = VALUES[series["kind"]](*map(int, series["value"]))
        sides = (value if side in series["sides"] else None for side in ("committed", "attempted"))
        key = MetricKey(series["step"], MetricName(series["namespace"], series["name"]))
        lists[series["kind"] + "s"].append(MetricResult(key, *sides))
    return SimpleNamespace(state="DONE", metrics=lambda: SimpleNamespace(query=lambda: lists))


def text_of(value):
    if value is None or getattr(value, "count", None) == 0:
        return "none"
    if isinstance(value, (int, float)):
        return json.dumps(value)
    return " ".join(map(str, getattr(value, "counts", None) or (value.count, value.sum, value.min, value.max)))


def answer(case):
    results = handles.Results(job(case["series"]), SimpleNamespace(applied_labels=case["steps"]))
    question = case["question"]
    labels = {key.lower(): value for key, value in question["labels"].items()}
    try:
        value = getattr(results, question["metric"])(step=question["step"], **labels)
        if question["field"]:
            value = value.percentile(50) if question["field"] == "p50" else getattr(value, question["field"])
    except handles.ResultsError:
        return "refused"
    return text_of(value)


def answers():
    return [[case["title"], answer(case)] for case in cases]


cases = json.load(sys.stdin.buffer)
right = answers()
selection._is_in_step = lambda name, step: step in name
print(json.dumps([right, answers()]))
