# SPDX-License-Identifier: GPL-3.0-or-later
import mmap
from pathlib import Path


def resident_mib() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2**20
