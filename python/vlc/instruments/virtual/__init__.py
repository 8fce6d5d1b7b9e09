"""Four emulated instruments on loopback, joined by a link's optical channel."""

from .bench import MODELS, VirtualBench
from .faults import FAULTS

__all__ = ["FAULTS", "MODELS", "VirtualBench"]
