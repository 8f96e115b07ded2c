# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings and raw IQ files, streamed so that their size does not matter."""
