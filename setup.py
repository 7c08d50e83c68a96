"""Build the Cython extensions; the kernels once per instruction set."""

import os
import platform
import subprocess
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("neurocy/_core")
GENERATED = Path("build/cython")

# For `make sanitize`: one slow build that checks every access.
SANITIZE = bool(os.environ.get("NEUROCY_SANITIZE"))
# One wheel for every Python from 3.11 on; free-threaded ones have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": SANITIZE,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": SANITIZE,
    "auto_pickle": False,
    "autotestdict": False,
}

# Contraction is off so that vector and scalar code round alike: the kernels ask for
# fused multiply-adds by name.
FLAGS = [
    "-O3",
    "-g0",
    "-fno-trapping-math",
    "-fno-math-errno",
    "-fno-wrapv",
    "-ffp-contract=off",
]
KERNEL_FLAGS = ["-DCYTHON_INLINE=inline __attribute__((always_inline))"]
GCC_FLAGS = [
    "-fno-tree-slp-vectorize",
    "-fschedule-insns",
    "-fsched-pressure",
    "-Wno-maybe-uninitialized",
    "--param=vect-epilogues-nomask=0",
    "--param=vect-max-version-for-alias-checks=32",
]
SANITIZERS = [
    "-fsanitize=address,undefined,float-cast-overflow",
    "-fno-sanitize-recover=all",
    "-fno-sanitize-address-use-after-scope",  # Cython has no inner scopes
]
AVX2 = ["-mavx2", "-mfma", "-mbmi", "-mbmi2"]
AVX512 = [f"-mavx512{part}" for part in ("f", "cd", "dq", "bw", "vl")]
VECTOR_PATHS = {
    "kernels_avx2": AVX2,
    "kernels_avx512": [*AVX2, *AVX512, "-mprefer-vector-width=512"],
}


def builds_vector_paths() -> bool:
    """Tell whether the target is x86-64 alone, with a compiler in GCC's mould."""
    return (
        os.name == "posix"
        and platform.machine().lower() in ("x86_64", "amd64")
        and "universal" not in sysconfig.get_platform()
        and "arm64" not in os.environ.get("ARCHFLAGS", "")
    )


def vector_path(name: str, kernels: Extension) -> Extension:
    """Describe another module compiled from the baseline's C file."""
    # A file of its own, because objects are named after their sources.
    source = GENERATED / f"{name}.c"
    included = Path(kernels.sources[0]).relative_to(GENERATED).as_posix()
    text = f'#define PyInit_kernels PyInit_{name}\n#include "{included}"\n'
    if not source.exists() or source.read_text() != text:
        source.write_text(text)
    return Extension(
        f"neurocy._core.{name}",
        [source.as_posix()],
        include_dirs=kernels.include_dirs,
        depends=kernels.sources + kernels.depends,
        extra_compile_args=list(VECTOR_PATHS[name]),
    )


def extensions() -> list[Extension]:
    """Translate the Cython sources and list the modules to compile."""
    # Cython misses the dependency in `from package cimport module`.
    newest = max(path.stat().st_mtime for path in CORE.rglob("*.pxd"))
    stale = any(c.stat().st_mtime < newest for c in (GENERATED / CORE).glob("*.c"))
    modules = cythonize(
        [
            Extension(
                f"neurocy._core.{source.stem}",
                [source.as_posix()],
                include_dirs=[(CORE / "base").as_posix()],
                depends=[(CORE / "base/machine.h").as_posix()],
            )
            for source in sorted(CORE.glob("*.pyx"))
        ],
        build_dir=GENERATED.as_posix(),
        compiler_directives=DIRECTIVES,
        force=stale,
    )
    if builds_vector_paths() and not SANITIZE:
        (kernels,) = (m for m in modules if m.name.endswith(".kernels"))
        modules += [vector_path(name, kernels) for name in VECTOR_PATHS]
    for module in modules if STABLE_ABI else ():
        module.py_limited_api = True
        module.define_macros = [("Py_LIMITED_API", "0x030B0000")]
    return modules


class BuildExt(build_ext):
    """Build in parallel, with the flags that the compiler at hand understands."""

    def build_extensions(self) -> None:
        """Add the flags, then compile."""
        self.parallel = self.parallel or min(os.cpu_count() or 1, 4)
        if self.compiler.compiler_type != "msvc":
            tuning = GCC_FLAGS if self._is_gcc() else []
            for module in self.extensions:
                own = KERNEL_FLAGS + tuning if ".kernels" in module.name else []
                if SANITIZE:
                    own = ["-O2", "-g1", "-Wno-maybe-uninitialized", *SANITIZERS]
                    module.extra_link_args = SANITIZERS
                module.extra_compile_args = FLAGS + own + module.extra_compile_args
        super().build_extensions()

    def _is_gcc(self) -> bool:
        macros = subprocess.run(
            [*self.compiler.compiler_so, "-dM", "-E", "-x", "c", os.devnull],
            capture_output=True,
            text=True,
        ).stdout
        return "__GNUC__" in macros and "__clang__" not in macros


setup(
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildExt},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
