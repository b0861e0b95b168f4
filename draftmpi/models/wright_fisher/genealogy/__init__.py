"""The genealogies of a population's samples."""
