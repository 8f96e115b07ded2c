# SPDX-License-Identifier: GPL-3.0-or-later
"""Polyphase resampling of a stream of any length."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Chunks = Iterator[NDArray[np.complex64]]

CHUNK_LEN = 2**18
_LARGEST_FACTOR = 2**16  # rounds any ratio by less than 8 ppm, which receivers track
_ZERO_CROSSINGS = 16  # each side; flat to 0.42 of the lower rate


def resample(read: Callable[[int], Chunks], ratio: float) -> Chunks:
    """The stream at ``ratio`` times its rate, undelayed.

    ``read(n)`` gives the stream in chunks of n samples, of which only the last may be shorter.
    """
    fraction = Fraction(min(ratio, 1 / ratio)).limit_denominator(_LARGEST_FACTOR)
    up, down = (fraction if ratio < 1 else 1 / fraction).as_integer_ratio()
    if up == down:
        yield from read(CHUNK_LEN)
        return
    from scipy import signal  # slow to import

    factor = max(up, down)
    delay = -(-_ZERO_CROSSINGS * factor // down)  # output samples
    taps = signal.firwin(2 * delay * down + 1, 1 / factor, window=("kaiser", 7.8)) * up
    taps = taps.astype(np.float32)

    # Overlap-add. Chunks of a multiple of `down` samples each start on an output sample.
    skip = delay
    tail: NDArray[np.complex64] = np.zeros(0, np.complex64)
    for chunk in read(CHUNK_LEN // factor * down):
        pairs = signal.upfirdn(taps, chunk.view(np.float32).reshape(-1, 2), up, down, axis=0)
        out = np.ascontiguousarray(pairs).view(np.complex64).ravel()
        out[: len(tail)] += tail
        ready = -(-len(chunk) * up // down)
        yield out[skip:ready]
        skip, tail = max(0, skip - ready), out[ready:]
    yield tail[skip:delay]
