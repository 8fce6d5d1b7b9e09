# The C++ module is private, and mypy sees all of it as Any.
from typing import Any

def __getattr__(name: str) -> Any: ...
