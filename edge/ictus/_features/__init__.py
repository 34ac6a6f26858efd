"""The measures that a model can ask for, and how a list of them becomes work for the kernels. Free of numba."""
