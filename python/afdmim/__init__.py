# SPDX-License-Identifier: GPL-3.0-or-later
"""AFDM with index modulation for GNU Radio."""

from ._native import limits as limits
from ._native import simd_level as simd_level
from .arrays import SearchLimitWarning as SearchLimitWarning
from .arrays import apply_channel as apply_channel
from .arrays import demodulate as demodulate
from .arrays import detect as detect
from .arrays import detect_llrs as detect_llrs
from .arrays import equalize as equalize
from .arrays import map_bits as map_bits
from .arrays import modulate as modulate
from .modem import Link as Link
from .modem import Packet as Packet
from .modem import Receiver as Receiver
from .modem import Transmitter as Transmitter
from .paths import Paths as Paths
from .waveform import Waveform as Waveform
from .waveform import choose_c1 as choose_c1

# isort: split
from ._exports_blocks import *  # noqa: F403
from ._exports_radio import *  # noqa: F403
from ._exports_research import *  # noqa: F403
