# SPDX-License-Identifier: GPL-3.0-or-later
from .mobile import MobileChannel, MobilePath, mobile_profile

__all__ = ["MobileChannel", "MobilePath", "mobile_profile"]
