"""Whole jobs: replay, simulation, the demo and the benchmark."""
