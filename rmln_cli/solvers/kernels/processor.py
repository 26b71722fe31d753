"""The processor that kernels are compiled for. numba's own variables choose another."""

import os
from contextlib import suppress

from llvmlite import binding

NAME = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()


def _features() -> str:
    if (chosen := os.environ.get("NUMBA_CPU_FEATURES")) is not None:
        return chosen
    if NAME != "generic":
        with suppress(RuntimeError):  # LLVM cannot ask every system
            return binding.get_host_cpu_features().flatten()
    return ""


def lanes(features: str) -> int:
    """The float32 values in one vector register: 16 with AVX-512, 8 with AVX, 4 with SSE or ARM's NEON."""
    present = features.split(",")
    return 16 if "+avx512f" in present else 8 if "+avx" in present or "+avx2" in present else 4


FEATURES = _features()
LANES = lanes(FEATURES)
# A row of a patch is handled as a vector of this many values on every processor.
ROW = 8


def target_machine() -> binding.TargetMachine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    return target.create_target_machine(NAME, FEATURES, opt=3, reloc="pic", jit=True)
