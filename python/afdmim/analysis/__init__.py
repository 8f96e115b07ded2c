# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's theory, in double precision with dense matrices.

A ``channel`` is "2-path", "3-path", "4-path" or (delay, doppler) pairs, with independent
CN(0, 1/P) gains. ``ebn0_db`` is one value or an array, and results have its shape.
"""

from ..prototype import effective_channel
from .bounds import (
    chernoff_bound,
    diversity_order,
    matched_filter_bound,
    pairwise_error_probability,
    union_bound,
)
from .matrices import path_matrices
from .power import energy_efficiency, papr_db, power_saving
from .rate import achievable_rate

__all__ = [
    "achievable_rate",
    "chernoff_bound",
    "diversity_order",
    "effective_channel",
    "energy_efficiency",
    "matched_filter_bound",
    "pairwise_error_probability",
    "papr_db",
    "path_matrices",
    "power_saving",
    "union_bound",
]
