"""Tests of the generated handles that need no runner."""

import asyncio
import base64
import copy
import enum
import functools
import itertools
import json
import math
import multiprocessing
import pickle
import time
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy
import pytest

import extra
import handles
from handles import Results

ROWS_LOST = "CAUSE:no-bundle;METRIC_NAME:rows;METRIC_NAMESPACE:orders;"


def dropped(results, path):
    """The saved counts of dropped updates, each less than 128, by their labels."""
    results.save(path)
    infos = [
        info for info in json.loads(path.read_text())["committed"] if info["labels"]["NAMESPACE"] == "beam_metrics"
    ]
    return {info["labels"]["NAME"].split("*")[1].split("@")[0]: base64.b64decode(info["payload"])[0] for info in infos}


def payload(path, name):
    (info,) = (info for info in json.loads(path.read_text())["committed"] if info["labels"]["NAME"] == name)
    return [*base64.b64decode(info["payload"])]


def test_an_altered_update_is_counted_and_logged_once(tmp_path, caplog):
    handles._LOGGED.clear()
    with Results.capture() as results:
        handles.level().set(16.9)
        for amount in [Decimal("19.99"), 0.5, 2.0, Decimal(3), numpy.int64(4), True]:
            handles.rows().inc(amount)
        handles.jobs().dec(1.5)
        handles.wait(table="a;b").update(math.nan)
        for _ in range(3):
            handles.size(table=None).update(1)
    assert dropped(results, tmp_path / "run.json") == {
        "CAUSE:bad-value;METRIC_NAME:level;METRIC_NAMESPACE:orders;": 1,
        "CAUSE:bad-value;METRIC_NAME:rows;METRIC_NAMESPACE:orders;": 2,
        "CAUSE:bad-value;METRIC_URN:acme%3Ametric%3Ajobs%3Av1;": 1,
        "CAUSE:bad-value;METRIC_NAME:wait;METRIC_NAMESPACE:orders;": 1,
        "CAUSE:bad-label;METRIC_NAME:size;METRIC_NAMESPACE:orders;": 3,
    }
    assert len(caplog.messages) == 5
    assert "orders.rows takes integers, and truncated 19.99" in caplog.messages[1]
    assert caplog.messages[3] == "The metric orders.wait dropped the sample nan, which is not finite."
    for reader in (results.level, results.rows, results.jobs):
        with pytest.raises(handles.ResultsError, match="dropped-updates"):
            reader()
    assert payload(tmp_path / "run.json", "rows") == [19 + 2 + 3 + 4 + 1]


def test_a_handle_survives_pickling_and_copying():
    wait, rows = copy.deepcopy(pickle.loads(pickle.dumps([handles.wait(), handles.rows()])))
    with Results.capture() as results:
        wait.update(0.5)
        rows.inc()
    assert (results.wait().counts, results.rows()) == ((0, 1, 0, 0), 1)


def fetch(n):
    handles.rows().inc()
    handles.wait().update(n)
    return n


def test_other_threads_count_with_in_step(tmp_path):
    fetch(1)
    with Results.capture() as results, ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(handles.in_step(fetch), [1] * 2000)) == 2000
        assert handles.in_step(fetch)(n=5) == 5
        pool.submit(handles.in_step(lambda: pool.submit(handles.in_step(fetch), 1).result())).result()
    fetch(1)
    assert (results.rows(), results.wait().count, dropped(results, tmp_path / "run.json")) == (2002, 2002, {})


@pytest.mark.parametrize("is_read_inside", [True, False])
@pytest.mark.parametrize("create_pool", [ThreadPoolExecutor, multiprocessing.Pool])
def test_a_capture_does_not_pass_a_check_after_a_pool_has_lost_an_update(create_pool, is_read_inside, tmp_path):
    spec = tmp_path / "spec.yaml"
    spec.write_text(
        "{ namespace: orders, ignore: ['*'], metrics: { rows: { type: counter } }, checks: { none: rows == 0 } }"
    )

    def check():
        with pytest.raises(AssertionError, match="unknown-check: none"):
            results.check(spec)

    with Results.capture() as results, create_pool(1) as pool:
        list(pool.map(fetch, [1]))
        if is_read_inside:
            check()
    check()
    assert [*dropped(results, tmp_path / "run.json")] == [ROWS_LOST, ROWS_LOST.replace("rows", "wait")]


def test_a_lost_update_is_logged_once(caplog):
    handles._LOGGED.clear()
    for _ in range(3):
        fetch(1)
    assert ["in_step()" in message for message in caplog.messages] == [True, True]


def test_a_timer_in_whole_seconds_rounds_and_says_so(monkeypatch, tmp_path):
    clock = itertools.count(step=1_700_000_000)
    monkeypatch.setattr(time, "perf_counter_ns", lambda: next(clock))
    with extra.Results.capture() as results, extra.call().time():
        pass
    assert dropped(results, tmp_path / "run.json") == {"CAUSE:rounded;METRIC_NAME:call;METRIC_NAMESPACE:extra;": 1}
    assert payload(tmp_path / "run.json", "call") == [1, 2, 2, 2]


def test_timers_use_the_units_of_the_spec_and_carry_the_remainder(monkeypatch):
    clock = itertools.count(step=400_000)
    monkeypatch.setattr(time, "perf_counter_ns", lambda: next(clock))
    with Results.capture() as results:
        for _ in range(1000):
            with handles.size(table="timed").time():
                pass
        with pytest.raises(KeyError), extra.pause().time():
            raise KeyError()
    assert (results.size().count, results.size().sum) == (1000, 400)
    with extra.Results.capture() as results, extra.pause().time():
        pass
    assert results.pause().counts == (0, 1, 0)


def test_time_decorates_a_function_and_each_call_has_its_own_start(monkeypatch):
    clock = itertools.count(step=1_000_000)
    monkeypatch.setattr(time, "perf_counter_ns", lambda: next(clock))

    @handles.wait().time()
    def depth(n):
        return n and 1 + depth(n - 1)

    with Results.capture() as results:
        assert depth(2) == 2
    assert (results.wait().count, results.wait().sum) == (3, 1 + 3 + 5)


def test_time_refuses_to_decorate_what_works_after_its_call_and_times_a_block_inside_it():
    def generator():
        yield

    async def coroutine():
        with handles.wait().time():
            await asyncio.sleep(0.05)

    async def async_generator():
        yield

    wrapped = functools.wraps(generator)(lambda: generator())
    for function in [generator, coroutine, async_generator, wrapped, functools.partial(generator)]:
        for handle in [handles.wait(), handles.size(table="a")]:
            with pytest.raises(TypeError, match="cannot decorate .*(generator|coroutine).*, because"):
                handle.time()(function)
    with Results.capture() as results:
        asyncio.run(coroutine())
    assert results.wait().sum >= 49


def test_values_that_are_equal_but_spelled_differently_stay_apart():
    Table = enum.Enum("Table", {"USERS": "users"})
    with Results.capture() as results:
        for value in [1, True, 1.0, 1, [1], Table.USERS]:
            handles.size(table=value).update(1)
    texts = ["1", "true", "1.0", "[1]", "users"]
    assert [results.size(table=text).count for text in texts] == [2, 1, 1, 1, 1]


def test_a_sample_can_be_any_real_number():
    with Results.capture() as results:
        for tenth in [Decimal("0.1"), Fraction(1, 10), 0.1]:
            handles.delay().update(tenth * 100)
            handles.wait().update(tenth)
    assert (results.delay().counts, results.wait().counts) == ((0, 3, 0), (3, 0, 0, 0))


def test_values_outside_a_closed_set_leave_room_for_permitted_ones():
    for number in range(2100):
        handles.failed_rows(reason=str(number))
    with Results.capture() as results:
        handles.failed_rows(reason="too_long").inc()
    assert results.failed_rows(reason="too_long") == 1
