"""Four emulated instruments on loopback, joined by a link's optical channel."""

from .bench import MODELS, VirtualBench
from .faults import FAULTS

PAIRS = {"agilent": ("33622A", "MSO7104B"), "tektronix": ("AFG31102", "MDO32")}

__all__ = ["FAULTS", "MODELS", "PAIRS", "VirtualBench"]
