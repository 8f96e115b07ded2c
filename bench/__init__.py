# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks; run them with ./run bench."""
