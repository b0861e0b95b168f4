"""Moving gametes and clones between the shards of one population."""
