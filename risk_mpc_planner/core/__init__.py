"""The planning problem and its audit. NumPy and SciPy only."""
