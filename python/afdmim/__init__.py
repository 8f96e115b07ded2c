# SPDX-License-Identifier: GPL-3.0-or-later
"""AFDM with index modulation for GNU Radio.

The public interface is ``__all__``, here and in ``analysis``, ``prototype`` and ``simulation``.
"""

from ._native import limits, simd_level
from .arrays import (
    SearchLimitWarning,
    apply_channel,
    demodulate,
    detect,
    detect_llrs,
    equalize,
    map_bits,
    modulate,
)
from .channel_tags import channel_tag, read_channel_tag
from .coding import Interleaver, LdpcCode
from .coding_blocks import deinterleaver, interleaver, ldpc_decoder, ldpc_encoder
from .hier_blocks import stream_receiver, stream_transmitter
from .link_blocks import BitCounts, ber_counter, channel, demodulator, detector, mapper, modulator
from .mobile import MobileChannel, MobilePath, mobile_profile
from .modem import Link, Packet, Receiver, Transmitter
from .paths import Paths
from .radio_blocks import mobile_channel, packet_receiver, packet_transmitter
from .recordings.reader import Recording
from .recordings.writer import write_recording
from .waveform import Waveform, choose_c1

__all__ = [
    "BitCounts",
    "Interleaver",
    "LdpcCode",
    "Link",
    "MobileChannel",
    "MobilePath",
    "Packet",
    "Paths",
    "Receiver",
    "Recording",
    "SearchLimitWarning",
    "Transmitter",
    "Waveform",
    "apply_channel",
    "ber_counter",
    "channel",
    "channel_tag",
    "choose_c1",
    "deinterleaver",
    "demodulate",
    "demodulator",
    "detect",
    "detect_llrs",
    "detector",
    "equalize",
    "interleaver",
    "ldpc_decoder",
    "ldpc_encoder",
    "limits",
    "map_bits",
    "mapper",
    "mobile_channel",
    "mobile_profile",
    "modulate",
    "modulator",
    "packet_receiver",
    "packet_transmitter",
    "read_channel_tag",
    "simd_level",
    "stream_receiver",
    "stream_transmitter",
    "write_recording",
]
