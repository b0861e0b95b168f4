"""The steps of the life cycle that depend on the kind of genome.

Each takes `GlobalState.genome` first, whose class picks the implementation. To all other code a
genome is a row of words, to be copied and sent.
"""

from draftmpi.kernels.compiler.dispatch import by_first_argument, nothing
from draftmpi.kernels.wright_fisher.loci import counting, fates, supply
from draftmpi.kernels.wright_fisher.loci import mutation as loci_mutation
from draftmpi.kernels.wright_fisher.loci import recombination as loci_recombination
from draftmpi.kernels.wright_fisher.loci.state import Loci
from draftmpi.kernels.wright_fisher.sites import mutation as sites_mutation
from draftmpi.kernels.wright_fisher.sites import recombination as sites_recombination
from draftmpi.kernels.wright_fisher.sites import substitutions
from draftmpi.kernels.wright_fisher.sites.state import Sites

# (clones, tile, so_far, counts): count the alleles among the gametes of a tile of slots.
count_alleles = by_first_argument({Loci: counting.count_gametes, Sites: nothing})
# (state): record lost and fixed alleles, and choose the mutants that take their loci.
recycle = by_first_argument({Loci: supply.recycle, Sites: nothing})
# (clones, progress): make the recycled loci ancestral in a shard.
reset_fixed = by_first_argument({Loci: loci_mutation.reset_fixed, Sites: nothing})
# (shard, state, fathers, wanted): make up to `wanted` offspring, and give their number.
# It is 0 for lack of room.
recombine = by_first_argument(
    {Loci: loci_recombination.recombine, Sites: sites_recombination.recombine}
)
# (shard, state): choose the locus or site of each of the shard's Poisson hits.
draw_changes = by_first_argument(
    {Loci: loci_mutation.draw_loci, Sites: sites_mutation.draw_entries}
)
# (shard, state): change the genomes of the shard's mutants. False for lack of room.
mutate = by_first_argument({Loci: loci_mutation.mutate, Sites: sites_mutation.mutate})
# (clones): whether an allele may have fixed that Python is to record.
may_have_substitution = by_first_argument(
    {Loci: nothing, Sites: substitutions.may_have_substitution}
)
# (state, scale): note what needed the new census. `scale` is that of the generation before.
after_census = by_first_argument({Loci: fates.note_origins, Sites: nothing})
