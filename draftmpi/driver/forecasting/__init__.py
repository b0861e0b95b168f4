"""What a config will cost, and what would spoil it, before any work."""
