# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's blocks in running flowgraphs."""

import os
from collections.abc import Callable, Iterator
from multiprocessing import get_context
from typing import Any
from unittest import mock

from gnuradio import afdmim, blocks, fft, gr

from .measure import Row, cpu_seconds, median_of
from .memory import growth

BUFFER_SETTING = "GR_CONF_DEFAULT_BUFFER_SIZE"
SIZES = (64, 256, 1024)


def chain(*stages: Any) -> Any:
    """A flowgraph of these stages and a null sink."""
    graph = gr.top_block()
    graph.connect(*stages, blocks.null_sink(stages[-1].output_signature().sizeof_stream_item(0)))
    graph.stages = stages  # Python blocks must outlive the run
    return graph


def transform_rates(size: int) -> list[float]:
    """Msps of the modulator, the demodulator and fft_vcc, each behind a null source and a head."""
    wf, symbols = afdmim.Waveform(size), 2**25 // size

    def cost(make: Callable[[], Any], symbol_len: int) -> Callable[[], float]:
        def run() -> float:
            block = make()
            item = block.input_signature().sizeof_stream_item(0)
            head = blocks.head(item, symbols * symbol_len * gr.sizeof_gr_complex // item)
            return cpu_seconds(chain(blocks.null_source(item), head, block).run)

        return run

    costs = median_of(
        21,  # thread wake-ups make single rounds noisy
        cost(lambda: afdmim.modulator(wf), size),
        cost(lambda: afdmim.demodulator(wf), wf.symbol_len),
        cost(lambda: fft.fft_vcc(size, True, [], False, 1), size),
    )
    return [symbols * size / seconds / 1e6 for seconds in costs]


def transforms() -> Iterator[Row]:
    """With GNU Radio as installed, and with every buffer larger than our blocks make their own."""
    # GNU Radio makes buffers twice as large as its setting.
    for setup, buffer_bytes in (("stock buffers", None), ("1 MiB buffers", "524288")):
        with mock.patch.dict(os.environ):  # GNU Radio reads this once, so it takes a new process
            os.environ.pop(BUFFER_SETTING)
            os.environ.update({BUFFER_SETTING: buffer_bytes} if buffer_bytes else {})
            with get_context("spawn").Pool(1) as pool:
                results = pool.map(transform_rates, SIZES)
        for size, (*ours, peer) in zip(SIZES, results, strict=True):
            for name, rate in zip(("modulator", "demodulator"), ours, strict=True):
                yield Row(
                    f"{name} block, N_F = {size}",
                    rate,
                    peer,
                    "Msps",
                    f"fft_vcc, {setup}",
                    rate / peer,
                    1,
                )


def link_memory() -> Iterator[Row]:
    def flowgraph(symbols: int) -> Any:
        wf = afdmim.Waveform()
        return chain(
            blocks.null_source(1),
            blocks.head(1, symbols * wf.bits_per_symbol // 8),
            afdmim.stream_transmitter(wf, packed=True),
            afdmim.channel(wf, "4-path", ebn0_db=15),
            afdmim.stream_receiver(wf),
        )

    yield growth("link flowgraph, 3e6 symbols", flowgraph, 300_000)
