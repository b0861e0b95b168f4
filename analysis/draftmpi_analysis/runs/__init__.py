"""Runs in memory: their units, samples and pooled replicas."""
