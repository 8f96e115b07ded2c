# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's OFDM modems: gr-digital's and liquid-dsp's, both 64 carriers of uncoded QPSK."""

import ctypes
import ctypes.util
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from .trials import Samples

_LENGTH_KEY = "packet_len"


def ofdm_tx_stages(size: int) -> list[Any]:
    """Bytes in, samples out, in packets of `size`."""
    tagger = blocks.stream_to_tagged_stream(1, 1, size, _LENGTH_KEY)
    return [
        tagger,
        digital.ofdm_tx(packet_length_tag_key=_LENGTH_KEY, bps_payload=2, scramble_bits=True),
    ]


def ofdm_rx() -> Any:
    return digital.ofdm_rx(packet_length_tag_key=_LENGTH_KEY, bps_payload=2, scramble_bits=True)


def ofdm_bursts(payloads: list[bytes]) -> Samples:
    """(packets, samples) at an RMS of 0.25, for payloads of one size."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(b"".join(payloads)))
    stages = ofdm_tx_stages(len(payloads[0]))
    graph.connect(source, *stages, sink)
    graph.run()
    bursts = np.array(sink.data(), np.complex64).reshape(len(payloads), -1)
    return bursts * np.float32(0.25 / bursts.std())


class _FrameStats(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_uint) for name in ("frames", "headers", "payloads")),
        ("bytes", ctypes.c_ulong),
    ]


class Liquid:
    """ofdmflexframegen and ofdmflexframesync, with a prefix of 16 and a taper of 4."""

    SHAPE = (64, 16, 4, None)
    SYMBOL_LEN = 80

    def __init__(self) -> None:
        self.lib = ctypes.CDLL(ctypes.util.find_library("liquid") or "libliquid.so")
        self.lib.ofdmflexframegen_create.restype = ctypes.c_void_p
        self.lib.ofdmflexframesync_create.restype = ctypes.c_void_p
        self.lib.ofdmflexframesync_get_framedatastats.restype = _FrameStats

    def burst(self, payload: bytes) -> Samples:
        lib, no_fec = self.lib, self.lib.liquid_getopt_str2fec(b"none")
        properties = (ctypes.c_uint * 4)(
            lib.liquid_getopt_str2crc(b"crc32"), no_fec, no_fec, lib.liquid_getopt_str2mod(b"qpsk")
        )
        generator = ctypes.c_void_p(lib.ofdmflexframegen_create(*self.SHAPE, properties))
        lib.ofdmflexframegen_assemble(generator, bytes(8), payload, len(payload))
        symbols, done = [], False
        while not done:
            symbols.append(np.zeros(self.SYMBOL_LEN, np.complex64))
            done = lib.ofdmflexframegen_write(generator, symbols[-1].ctypes, self.SYMBOL_LEN)
        lib.ofdmflexframegen_destroy(generator)
        return np.concatenate(symbols)

    def count_packets(self, samples: Samples) -> int:
        lib = self.lib
        # It needs a callback; a trivial C function stands in, so that no Python runs per packet.
        receiver = ctypes.c_void_p(
            lib.ofdmflexframesync_create(*self.SHAPE, lib.liquid_libversion_number, None)
        )
        lib.ofdmflexframesync_execute(receiver, samples.ctypes, len(samples))
        count = lib.ofdmflexframesync_get_framedatastats(receiver).payloads
        lib.ofdmflexframesync_destroy(receiver)
        return int(count)
