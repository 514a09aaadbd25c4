"""The games: rules, and the features that a seat may see. NumPy and Numba, never torch."""
