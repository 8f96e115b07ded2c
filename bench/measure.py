# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing, and the row that each benchmark reports."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Row:
    work: str
    ours: float
    peer: float
    unit: str
    peer_name: str
    ratio: float
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.ratio <= (self.at_most or float("inf"))


def cpu_seconds(work: Callable[[], object]) -> float:
    """Of every thread of this process."""
    started = time.process_time()
    work()
    return time.process_time() - started


def median_of(rounds: int, *contenders: Callable[[], float]) -> list[float]:
    """The median cost of each. They take turns, so a busy moment hits them all alike."""
    costs = [[contender() for contender in contenders] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*costs, strict=True)]


def microseconds_each(work: Callable[[], object], count: int) -> Callable[[], float]:
    return lambda: 1e6 * cpu_seconds(work) / count
