"""Vectors of sixteen lanes, and the scalar instructions that Python cannot ask for."""
