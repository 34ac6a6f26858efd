"""Integer kernels: plain numba loops over arrays that the caller owns.

A kernel allocates nothing, raises nothing and holds no float, so the same source also compiles ahead of time.
"""
