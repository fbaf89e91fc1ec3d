"""What readers give, and how each kind of metric adds up."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import Any

from beam_metrics.errors import ResultsError, int64
from beam_metrics.readers.matching import Match
from beam_metrics.readers.spec import Metric

_NOT_FINITE = ("Infinity", "-Infinity", "NaN")
#: A double is recorded as 24-bit digits. The limb `pI` or `nI` has the unit 2^(24 I), and the lowest I is -45.
_LIMBS = {*_NOT_FINITE, *(f"{sign}{index}" for sign in "pn" for index in range(-45, 43))}


@dataclasses.dataclass(frozen=True)
class DistributionResult:
    """`min`, `max` and `mean` are None if there are no samples."""

    count: int
    sum: int
    min: int | None
    max: int | None

    @property
    def mean(self) -> float | None:
        return self.sum / self.count if self.count else None


@dataclasses.dataclass(frozen=True)
class HistogramResult:
    """`counts[i]` samples lie between `edges[i]` and `edges[i + 1]`. `count` also includes outliers."""

    count: int
    counts: tuple[int, ...]
    edges: tuple[float, ...]
    #: None for Beam's histogram, and if any sample was recorded without its sum.
    sum: float | None = None
    #: The outliers under the first bucket, or None unless the side of every outlier is known.
    _below: int | None = dataclasses.field(default=0, repr=False)

    @property
    def mean(self) -> float | None:
        return self.sum / self.count if self.count and self.sum is not None else None

    def percentile(self, p: float) -> float:
        """An estimate, interpolated inside its bucket. It is NaN with no samples, and infinite outside the buckets."""
        if not 0 <= p <= 100:
            raise ValueError(f"A percentile is from 0 to 100, got {p}.")
        if self._below is None:
            raise ResultsError(
                "The percentile is not known, because some outliers may be below or above the buckets. "
                "Record with handles of 0.5.0 or later, or widen the buckets."
            )
        rank = p * self.count / 100
        # A float cannot hold a p such as 99.9, and that must not carry a whole rank into the next bucket.
        if abs(rank - round(rank)) <= 2**-51 * rank:
            rank = round(rank)
        passed = self._below
        if passed > 0 and passed >= rank:
            return -math.inf
        for in_bucket, low, high in zip(self.counts, self.edges, self.edges[1:]):
            if in_bucket > 0 and passed + in_bucket >= rank:
                fraction = (rank - passed) / in_bucket
                if low == -math.inf:
                    return fraction * high if high > 0 else high
                return high if high == math.inf or fraction == 1 else low + fraction * (high - low)
            passed += in_bucket
        return math.inf if self.count else math.nan


def _counter(metric: Metric, matches: Sequence[Match]) -> int:
    return int64(metric.title, sum(match.series.value[0] for match in matches))


def _distribution(metric: Metric, matches: Sequence[Match]) -> DistributionResult:
    if not matches:
        return DistributionResult(0, 0, None, None)
    counts, sums, minima, maxima = zip(*(match.series.value for match in matches))
    count, total = int64(metric.title, sum(counts)), int64(metric.title, sum(sums))
    return DistributionResult(count, total, min(minima), max(maxima))


def _gauge(metric: Metric, matches: Sequence[Match]) -> int | None:
    latest = max((match.series.time for match in matches), default=None)
    # Several bundles may have set one series at that time, and any of their values is its latest.
    tied = sorted(match.series for match in matches if match.series.time == latest)
    values = {*{(one.step, one.namespace, one.name): int(one.value[1]) for one in tied}.values()}
    if len(values) > 1:
        raise ResultsError(f"The latest series of {metric.title} have one time and differ. Name a step or labels.")
    return values.pop() if values else None


def _histogram(metric: Metric, matches: Sequence[Match]) -> HistogramResult:
    assert metric.buckets
    start, _, size, ends, inclusive = metric.buckets
    keys = [str(index) for index in range(size)]
    known = {*keys} if inclusive else {*keys, "below", "above", "outliers"}
    of_sum = {*_LIMBS, "checksum"} if inclusive else set()
    parts = _add_parts(metric, [match for match in matches if match.part not in of_sum], known)
    total = None
    if inclusive:
        # The checksum is the total of the buckets and limbs, unless a sample is missing from the sum.
        with contextlib.suppress(ResultsError):
            checked = [match for match in matches if match.part != "total"]
            total = _sum_of_limbs(_add_parts(metric, checked, known | _LIMBS, "checksum"))
    return HistogramResult(
        count=int64(metric.title, sum(parts.values())),
        counts=tuple(parts.get(key, 0) for key in keys),
        edges=(-math.inf, *ends, math.inf) if inclusive else (start, *ends),
        sum=total,
        _below=None if parts.get("outliers") else parts.get("below", 0),
    )


def _add_parts(metric: Metric, matches: Sequence[Match], known: set[str], total: str = "total") -> dict[str, int]:
    """The sum of each part but `total`, which shows whether one is missing."""
    parts: dict[str, int] = {}
    # For each step and label set, its total less its other parts.
    missing: dict[tuple[str, str], int] = {}
    for _, series, labels, part, _ in matches:
        (value,) = series.value
        if value < 0 or not part or not (part in known or part == total):
            raise ResultsError(f"The metric {metric.title} has the invalid part {part}={value}.")
        place = (series.step, str(labels))
        missing[place] = missing.get(place, 0) + (value if part == total else -value)
        if part != total:
            parts[part] = parts.get(part, 0) + value
    for (step, _), difference in missing.items():
        if difference != 0:
            raise ResultsError(
                f"The parts of {metric.title} in {step!r} differ from their total by {difference}. "
                "Read the metrics after the job has finished."
            )
    return parts


def _sum_of_limbs(parts: dict[str, int]) -> float:
    not_finite = [float(key) for key in _NOT_FINITE if parts.get(key)]
    exact = sum((n if key[0] == "p" else -n) << 24 * (int(key[1:]) + 45) for key, n in parts.items() if key[0] in "pn")
    try:
        # Python rounds a quotient of integers correctly.
        return sum(not_finite) or exact / (1 << 24 * 45)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


#: By the kind of a metric's handle.
TOTALS: dict[str, Callable[[Metric, Sequence[Match]], Any]] = {
    "counter": _counter,
    "doubleCounter": lambda metric, matches: _sum_of_limbs(_add_parts(metric, matches, _LIMBS)),
    "distribution": _distribution,
    "gauge": _gauge,
    "collection": lambda _, matches: frozenset(member for match in matches for member in match.series.value),
    "histogram": _histogram,
}
