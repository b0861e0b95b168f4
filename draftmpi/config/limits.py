"""The limits of a config as a whole. docs/configuration.md states them."""

MAX_BYTES = 2**20
DEEPEST_NESTING = 16
# Every alias counts as a full copy of what it refers to.
MAX_VALUES = 100_000
MAX_SWEPT_KEYS = 32
MAX_POINTS = 10_000
MAX_VALUES_IN_ALL_POINTS = 2_000_000
MAX_UNITS = 100_000

MAX_LENGTH = 10**8
MAX_EFFECT = 16
MAX_REGION_NAMES = 255
# Variable sites times haplotypes, in a VCF or a FASTA.
MAX_ALLELES_READ = 2**28
