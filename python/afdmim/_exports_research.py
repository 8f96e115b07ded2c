# SPDX-License-Identifier: GPL-3.0-or-later
from .coding import Interleaver, LdpcCode

__all__ = ["Interleaver", "LdpcCode"]
