"""The MPI calls of sharded units, and the abort of a failed job."""
