"""Which ranks work on which units, for how long, and in how much memory."""
