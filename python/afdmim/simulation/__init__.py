# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo bit error rates: describe each `Curve`, `simulate` them, then `plot` the points."""

from .curve import Curve
from .experiment import load_experiment
from .plotting import plot
from .point import Point
from .runner import simulate

__all__ = ["Curve", "Point", "load_experiment", "plot", "simulate"]
