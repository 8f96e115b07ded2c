# SPDX-License-Identifier: GPL-3.0-or-later
from .channel_tags import channel_tag, read_channel_tag
from .coding_blocks import deinterleaver, interleaver, ldpc_decoder, ldpc_encoder
from .hier_blocks import stream_receiver, stream_transmitter
from .link_blocks import BitCounts, ber_counter, channel, demodulator, detector, mapper, modulator

__all__ = [
    "BitCounts",
    "ber_counter",
    "channel",
    "channel_tag",
    "deinterleaver",
    "demodulator",
    "detector",
    "interleaver",
    "ldpc_decoder",
    "ldpc_encoder",
    "mapper",
    "modulator",
    "read_channel_tag",
    "stream_receiver",
    "stream_transmitter",
]
