"""The steps of the life cycle that depend on the kind of genome.

Each takes `GlobalState.genome` first, whose class picks the implementation. To all other code a
genome is a row of words, to be copied and sent.
"""

from draftmpi.kernels.compiler.dispatch import by_first_argument
from draftmpi.kernels.wright_fisher.loci import counting, fates, recombination, supply
from draftmpi.kernels.wright_fisher.loci import mutation as loci_mutation
from draftmpi.kernels.wright_fisher.loci.state import Loci

# (clones, gametes, tile, so_far, counts): count the alleles among the gametes of a tile of slots.
count_alleles = by_first_argument({Loci: counting.count_gametes})
# (state): record lost and fixed alleles, and choose the mutants that take their loci.
recycle = by_first_argument({Loci: supply.recycle})
# (clones, progress): make the recycled loci ancestral in a shard.
reset_fixed = by_first_argument({Loci: loci_mutation.reset_fixed})
# (shard, state, fathers, wanted): make up to `wanted` more offspring, and give their number.
recombine = by_first_argument({Loci: recombination.recombine})
# (shard, state): change the genomes of the shard's mutants.
mutate = by_first_argument({Loci: loci_mutation.mutate})
# (state, scale): note what needed the new census. `scale` is that of the generation before.
after_census = by_first_argument({Loci: fates.note_origins})
