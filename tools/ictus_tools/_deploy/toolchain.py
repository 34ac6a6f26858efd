"""From the kernels' Python source to a shared library: numba lowers, LLVM compiles, and zig links."""

import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import llvmlite.binding as llvm

from ictus import IctusError
from ictus_tools._deploy.targets import Processor

# numba's IR is for a 64-bit host. Without these, the target's own rules apply.
_HOST_DETAILS = re.compile(r"^target (?:triple|datalayout) = .*$|(?:(?<=load ptr)|(?<=store ptr))(.*), align \d+", re.M)
_FLOAT_TYPE = re.compile(r"[ (<\[](?:half|float|double)[\s,)>\]]")
_HOST_ADDRESS = re.compile(r"inttoptr \(i\d+ -?\d{5}")
_ALLOWED_CALLS = re.compile(r"llvm\..*|memset|memcpy|memmove")


def lower_kernels() -> bytes:
    with TemporaryDirectory() as scratch:
        bitcode = Path(scratch, "kernels.bc")
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
        # A cache of its own, or numba would mix unoptimised kernels with those that it runs.
        environment |= {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": scratch, "ICTUS_LANES": "4"}
        _run_module("ictus_tools._deploy.lowering", [str(bitcode)], environment, scratch)
        return bitcode.read_bytes()


def compile_library(bitcode: bytes, processor: Processor, zig_cache: Path) -> bytes:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(processor.triple).create_target_machine(
        cpu=processor.cpu, features=processor.features, opt=3, reloc="pic", codemodel="small"
    )
    context = llvm.create_context()
    portable = _HOST_DETAILS.sub(r"\1", str(llvm.parse_bitcode(bitcode, context)))
    header = f'target triple = "{processor.triple}"\ntarget datalayout = "{machine.target_data}"\n'
    module = llvm.parse_assembly(header + portable, context)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
    require_freestanding(module)
    return _link(machine.emit_object(module), processor, zig_cache)


def require_freestanding(module: llvm.ModuleRef) -> None:
    """Refuse kernels that would need Python, an allocator, floating point or this process."""
    for function in module.functions:
        if function.is_declaration and not _ALLOWED_CALLS.fullmatch(function.name):
            raise IctusError(f"the kernels cannot be compiled ahead of time: they call {function.name}")
        if _FLOAT_TYPE.search(str(function)):
            raise IctusError(f"the kernels cannot be compiled ahead of time: {function.name} uses floating point")
        if _HOST_ADDRESS.search(str(function)):  # numba refers to a large global array by its address.
            raise IctusError(f"the kernels cannot be compiled ahead of time: {function.name} reads the host's memory")


def _link(code: bytes, processor: Processor, zig_cache: Path) -> bytes:
    with TemporaryDirectory() as scratch:
        Path(scratch, "kernels.o").write_bytes(code)
        # Only an object from the C compiler carries the hard-float tag, without which the ARM loader sees no library.
        Path(scratch, "tag.c").write_text("typedef int tag;\n")
        environment = os.environ | {"ZIG_GLOBAL_CACHE_DIR": str(zig_cache), "ZIG_LOCAL_CACHE_DIR": scratch}
        link = ["cc", *processor.zig_options, "-shared", "-nostdlib", "-s", "-Wl,--no-as-needed", "tag.c"]
        # An empty library of the same name is enough to make the loader fetch the board's own.
        for name in processor.system_libraries:
            _run_module("ziglang", [*link, f"-Wl,-soname,{name}", "-o", name], environment, scratch)
        _run_module(
            "ziglang", [*link, "kernels.o", *processor.system_libraries, "-o", "kernels.so"], environment, scratch
        )
        return Path(scratch, "kernels.so").read_bytes()


def _run_module(module: str, arguments: list[str], environment: dict[str, str], folder: str) -> None:
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    result = subprocess.run(
        [sys.executable, "-m", module, *arguments],
        env=environment | {"PYTHONPATH": search_path},
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode:
        raise IctusError(f"building the kernel library failed in {module}:\n{result.stderr[-2000:].strip()}")
