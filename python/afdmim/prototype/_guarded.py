# SPDX-License-Identifier: GPL-3.0-or-later
"""Error handling for Python blocks, where an uncaught exception would hang the flowgraph."""

import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

WORK_DONE = -1


class Guarded:
    logger: Any
    _error = ""

    def error(self) -> str:
        """Why the block ended the stream, as it also logs; empty if it did not."""
        return self._error

    def _guarded(self, work: Callable[..., int], *buffers: Any) -> int:
        try:
            with np.errstate(invalid="ignore", over="ignore"):  # a NaN spoils its symbol quietly
                return work(*buffers)
        except Exception as error:
            self._error = str(error) or repr(error)
            self.logger.error(traceback.format_exc())
            return WORK_DONE
