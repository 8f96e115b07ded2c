# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's blocks in running flowgraphs."""

from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import afdmim, blocks, fft, gr

from .measure import Row, best_of, cpu_seconds
from .memory import growth


def chain(*stages: Any) -> Any:
    """A flowgraph of these stages and a null sink."""
    graph = gr.top_block()
    graph.connect(*stages, blocks.null_sink(stages[-1].output_signature().sizeof_stream_item(0)))
    graph.stages = stages  # Python blocks must outlive the run
    return graph


def transforms() -> Iterator[Row]:
    samples = 2**26

    def cost(make: Callable[[], Any], symbol_len: int, symbols: int) -> Callable[[], float]:
        def run() -> float:
            block = make()
            item = block.input_signature().sizeof_stream_item(0)
            source = blocks.null_source(item)
            head = blocks.head(item, symbols * symbol_len * gr.sizeof_gr_complex // item)
            return cpu_seconds(chain(source, head, block).run)

        return run

    for size in (64, 256, 1024):
        wf, symbols = afdmim.Waveform(size), samples // size
        *ours, peer = best_of(
            5,
            cost(lambda wf=wf: afdmim.modulator(wf), size, symbols),
            cost(lambda wf=wf: afdmim.demodulator(wf), wf.symbol_len, symbols),
            cost(lambda size=size: fft.fft_vcc(size, True, [], False, 1), size, symbols),
        )
        for name, seconds in zip(("modulator", "demodulator"), ours, strict=True):
            rates = samples / seconds / 1e6, samples / peer / 1e6
            yield Row(
                f"{name} block, N_F = {size}", *rates, "Msps", "fft.fft_vcc", peer / seconds, 1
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
