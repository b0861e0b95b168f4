"""The arrays of a genome of sites."""

from typing import NamedTuple

import numpy as np

from draftmpi.kernels.compiler.structs import Struct


class Region(Struct):
    """One entry of the config's regions, or the sites in none."""

    effect: float  # of its selected sites, or their mean
    share: float  # of its sites that are selected
    shape: float  # of the gamma distribution of effects; 0 without one
    list_start: int  # its stretch of `Sites.listed_effects`; empty without a list
    list_end: int
    forward_chance: float  # that a hit changes an ancestral allele
    back_chance: float  # and a derived one


class Segment(Struct):
    """A run of sites of one region."""

    region: int
    length: int
    offset: int  # a site's position less its number within the region
    effect: float  # in place of the region's; otherwise NaN


class SiteCounters(Struct):
    consensus: int  # positions in `Sites.consensus`
    unfixed: int  # and in `Sites.unfixed`
    consensus_fitness: float  # the summed effects of its derived alleles
    quadratic: float  # c of the term c·z²
    is_thinned: bool  # somewhere, the forward and back rates of mutation differ


class Interactions(NamedTuple):
    """In blocks of 128, each of which is evaluated on one vector with a byte for each.

    The byte is 128 less the interaction's sites that are ancestral, so that its highest bit says
    that all are derived. Interaction 16·b + l of a block has byte b of lane l.
    """

    page_bits: int  # a page is 2^page_bits neighbouring sites
    pages: np.ndarray  # by block and page: where it starts in `rows`; 0 if none of it interacts
    rows: np.ndarray  # for each site of those pages, where its row of `changes` starts
    changes: np.ndarray  # what differing from the consensus there adds to the bytes; row 0 is 0
    consensus_bytes: np.ndarray  # by block
    effects: np.ndarray  # by block and interaction


class Sites(NamedTuple):
    regions: np.ndarray  # `Region`
    segments: np.ndarray  # `Segment`, along the genome
    starts: np.ndarray  # the first position of each segment
    hits_before: np.ndarray  # the mutation rate of all earlier segments
    listed_effects: np.ndarray
    listed_cumulative: np.ndarray  # the chance of drawing an earlier one of the region's list
    effect_key: np.ndarray  # two words from which this replica's effects are drawn
    effect_stream: np.ndarray  # scratch
    counters: SiteCounters
    consensus: np.ndarray  # the positions at which it is derived, rising, after a 0
    unfixed: np.ndarray  # likewise, those at which it is not the allele that was last fixed
    interactions: Interactions
    witnesses: np.ndarray  # by a hash of the position: a slot that may keep it from fixing
    offspring: np.ndarray  # scratch: two rows, each for the entries of two genomes
