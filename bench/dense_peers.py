# SPDX-License-Identifier: GPL-3.0-or-later
"""The link as dense NumPy scripts run it, at its best: complex64, batched, tables made once."""

from typing import Any

import numpy as np
from gnuradio import afdmim
from gnuradio.afdmim.prototype import equations

Array = np.ndarray


class DenseLink:
    def __init__(self, wf: Any, profile: str) -> None:
        shape = afdmim.Paths.profile(profile)
        each_path = afdmim.Paths(np.eye(len(shape.delays)), shape.delays, shape.dopplers)
        self.wf = wf
        self.matrices = equations.effective_channel(wf, each_path).astype(np.complex64)

    def channels(self, gains: Array) -> Array:
        return np.tensordot(gains, self.matrices, 1)

    def solve(self, channels: Array, y: Array, noise_var: float) -> Array:
        adjoint = channels.conj().swapaxes(1, 2)
        gram = adjoint @ channels
        np.einsum("sii->si", gram)[:] += np.float32(noise_var)
        return np.linalg.solve(gram, adjoint @ y[..., None])[..., 0]

    def search(self, gains: Array, y: Array, responses: Array) -> list[int]:
        """Exhaustive ML; responses is H_i x for every path and candidate, from `responses()`."""
        residuals = (np.tensordot(h, responses, 1) - row for h, row in zip(gains, y, strict=True))
        return [int(np.einsum("ij,ij->i", r.view("f4"), r.view("f4")).argmin()) for r in residuals]

    def responses(self) -> Array:
        candidates = equations.codebook(self.wf, True)[1].astype(np.complex64)
        return candidates @ self.matrices.swapaxes(1, 2)

    def bit_errors(self, symbols: int, noise_var: float, rng: np.random.Generator) -> int:
        """One batch of the whole Monte Carlo link, with MMSE."""

        def gaussian(columns: int, variance: float) -> Array:
            parts = rng.standard_normal((symbols, 2 * columns), np.float32)
            return parts.view(np.complex64) * np.float32(np.sqrt(variance / 2))

        labels, words = equations.codebook(self.wf, False)
        words = words.astype(np.complex64)
        sent = rng.integers(len(words), size=(symbols, self.wf.n_subblocks))
        channels = self.channels(gaussian(len(self.matrices), 1 / len(self.matrices)))
        y = (channels @ words[sent].reshape(symbols, -1, 1))[..., 0]
        estimate = self.solve(channels, y + gaussian(self.wf.n_carriers, noise_var), noise_var)
        decided = (estimate.reshape(-1, self.wf.subblock_len) @ words.conj().T).real.argmax(1)
        return int((labels[decided] != labels[sent.ravel()]).sum())
