"""The whole transmitter and receiver on NumPy arrays."""
