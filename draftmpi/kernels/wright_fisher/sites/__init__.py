"""A genome of real sites, stored as its differences from the population's consensus."""
