"""Kernels that carry state from one block of samples to the next."""
