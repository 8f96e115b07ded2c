# The extension module built from bindings/; the Python modules around it give it types.
from typing import Any

def __getattr__(name: str) -> Any: ...
