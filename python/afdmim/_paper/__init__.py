# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's figures. Each is a function that measures, writes its files and returns findings."""

from collections.abc import Callable

from .comparisons import against_afdm, against_ofdm_im, power_saving
from .extensions import ep_receiver, where_im_pays
from .study import Study, Table
from .theory import achievable_rate, ml_and_bound

FIGURES: dict[str, Callable[[Study], Table]] = {
    "ml-bound": ml_and_bound,
    "rate": achievable_rate,
    "afdm": against_afdm,
    "ofdm-im": against_ofdm_im,
    "power": power_saving,
    "ep": ep_receiver,
    "im-gain": where_im_pays,
}
