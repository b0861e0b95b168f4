"""The two parts of an entry of a genome, as checkpoints hold it. Imports nothing slow."""

# 27 bits are left for the position. Effects lie within ±16.
EFFECT_BITS = 36
EFFECT_UNIT = 2.0**-31
