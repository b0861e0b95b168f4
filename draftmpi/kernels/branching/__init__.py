"""The kernels of the branching process."""
