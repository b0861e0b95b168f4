"""One job from its start to results.h5."""
