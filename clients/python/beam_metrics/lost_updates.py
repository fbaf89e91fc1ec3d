"""Keeps the launcher's run from proving anything about a metric whose update Beam ignored."""

from __future__ import annotations

import dataclasses
import json
import logging
import tempfile
from collections.abc import Callable
from typing import IO

from beam_metrics.names import is_reserved
from beam_metrics.run import Run, loss_marker


class LostUpdates:
    def __init__(self, is_job_running: Callable[[], bool]) -> None:
        self._is_job_running = is_job_running
        self._noticed: set[tuple[str, str]] = set()
        self._file = _shared_file()

    def notice(self, namespace: str, name: str) -> None:
        if (namespace, name) in self._noticed or is_reserved(namespace, name) or not self._is_job_running():
            return
        self._noticed.add((namespace, name))
        problem = f"The metric {namespace}.{name} lost an update that was made outside any step."
        self.add(f"{problem} Make it on the thread of `process`.", namespace, name)

    def add(self, message: str, namespace: str = "", name: str = "") -> None:
        """With no name, any metric may have lost updates."""
        self._file.write(f"{json.dumps([namespace, name])}\n".encode())
        logging.getLogger("beam-metrics").warning(message)

    def mark(self, run: Run) -> Run:
        series, sides = [*run.series], {run.side, *(one.side for one in run.series)}
        self._file.seek(0)
        for namespace, name in map(json.loads, set(self._file.read().splitlines())):
            series += [loss_marker(side, "no-bundle", namespace, name) for side in sides]
        return dataclasses.replace(run, series=series)


def _shared_file() -> IO[bytes]:
    """Forked children write to it too, and they may exit without flushing a buffer."""
    return tempfile.TemporaryFile(buffering=0)
