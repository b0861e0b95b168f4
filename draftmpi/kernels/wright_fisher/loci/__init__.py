"""The paper's genome: a bit for each locus, and a new mutant wherever one is free."""
