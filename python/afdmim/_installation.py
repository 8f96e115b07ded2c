# SPDX-License-Identifier: GPL-3.0-or-later
"""What this copy was built with and where its parts are, as CMake recorded it."""

import json
from pathlib import Path

# In a build tree this file is a link to the source, so only its folder is resolved.
PACKAGE = Path(__file__).parent.resolve()
_record = json.loads((PACKAGE / "installation.json").read_text(encoding="utf-8"))

VERSION: str = _record["version"]
GNURADIO_VERSION: str = _record["gnuradio"]
PYBIND11_VERSION: str = _record["pybind11"]
GNURADIO_PYTHON: str = _record["python"]
BLOCKS: Path = (PACKAGE / _record["blocks"]).resolve()
EXAMPLES: Path = (PACKAGE / _record["examples"]).resolve()
