"""The limits of a config as a whole. docs/configuration.md states them."""

MOST_BYTES = 2**20
DEEPEST_NESTING = 16
# Every alias counts as a full copy of what it refers to.
MOST_VALUES = 100_000
MOST_SWEPT_KEYS = 32
MOST_POINTS = 10_000
MOST_VALUES_IN_ALL_POINTS = 2_000_000
MOST_UNITS = 100_000
