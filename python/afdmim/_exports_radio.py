# SPDX-License-Identifier: GPL-3.0-or-later
from .mobile import MobileChannel, MobilePath, mobile_profile
from .radio_blocks import mobile_channel, packet_receiver, packet_transmitter
from .recordings.reader import Recording
from .recordings.writer import write_recording

__all__ = [
    "MobileChannel",
    "MobilePath",
    "Recording",
    "mobile_channel",
    "mobile_profile",
    "packet_receiver",
    "packet_transmitter",
    "write_recording",
]
