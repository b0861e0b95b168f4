"""A population that Python steps, inspects and changes: one unit, without a job around it."""
