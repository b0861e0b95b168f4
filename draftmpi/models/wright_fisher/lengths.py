"""How many rows the sums over time have. Forecasts need these too, and must not import numba."""

MAX_BLOCKS = 32
SERIES_LENGTH = 512
