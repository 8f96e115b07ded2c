# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints, relative to the given prefix, the folder where this interpreter looks for packages."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
for folder in map(Path, [*site.getsitepackages(), site.getusersitepackages(), *sys.path]):
    if folder.match("lib*/python*/*-packages") and folder.parents[2] == prefix:
        print(folder.relative_to(prefix))
        break
else:
    print(f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages")
