"""The kernels of the integer engine, which run a model's graph as layers over a row of registers."""
