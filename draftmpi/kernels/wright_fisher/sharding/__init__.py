"""How the shards of one population find mates in each other, and pass on gametes."""
