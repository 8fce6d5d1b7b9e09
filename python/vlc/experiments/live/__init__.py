"""Measuring with a generator and an oscilloscope."""
