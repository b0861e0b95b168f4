"""The paper's genome, whose loci are recycled."""
