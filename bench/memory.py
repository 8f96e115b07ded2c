# SPDX-License-Identifier: GPL-3.0-or-later
import mmap
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .measure import Row


def resident_mib() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2**20


def growth(work: str, flowgraph: Callable[[int], Any], length: int) -> Row:
    """Resident memory at the end of a stream ten times `length`, beside that of `length`."""

    def resident_after(count: int) -> float:
        graph = flowgraph(count)
        graph.run()
        return resident_mib()

    short, long = resident_after(length), resident_after(10 * length)
    return Row(work, long, short, "MiB", "a tenth as long", long / short, at_most=1.05)
