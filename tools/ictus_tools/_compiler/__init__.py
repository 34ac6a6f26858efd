"""Compiles the kernels ahead of time: numba lowers them, LLVM compiles, and zig links."""

from ictus_tools._compiler.libraries import kernel_source, libraries_for, zig
from ictus_tools._compiler.targets import CHIPS, Processor
from ictus_tools._compiler.toolchain import assembly_for_size
