"""Kernels that reduce a window to a number, or turn it into another series.

All have the signature `(x, args, narrow, wide) -> int`: the int32 window, the int32 parameters and tables that
`ictus._features` prepared, and int32 and int64 scratch. A view writes its series to `narrow` and returns 0.
A window holds at most 2^20 samples.
"""
