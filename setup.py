"""Build the Cython modules; those whose loops vectorise, once per instruction set.

NEUROCY_PATHS chooses the sets: "best" (the default) is the baseline and the widest that
this machine runs, "runnable" is all that it runs, and "all" is for wheels.
"""

import os
import platform
import re
import shlex
import subprocess
import sys
import sysconfig
from itertools import count
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("neurocy/_core")
GENERATED = Path("build/cython")
WORKERS = min(os.cpu_count() or 1, 8)
# These are built once. They hold no loop that gains from wider vectors.
PLAIN = ["runtime", "population", "apart", "together", "cells", "wiring", "automaton"]
SHARED = "neurocy._core.base.cython_shared"  # Cython's own support code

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
    "binding": False,
}

# Contraction is off so that vector and scalar code round alike: the kernels ask for
# fused multiply-adds by name.
FLAGS = [
    "-O2",
    "-g0",
    "-fno-trapping-math",
    "-fno-math-errno",
    "-fno-wrapv",
    "-ffp-contract=off",
]
KERNEL_FLAGS = ["-O3", "-DCYTHON_INLINE=inline __attribute__((always_inline))"]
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
AVX512 = [*AVX2, *(f"-mavx512{part}" for part in ("f", "cd", "dq", "bw", "vl"))]
PATHS = {"baseline": [], "avx2": AVX2, "avx512": [*AVX512, "-mprefer-vector-width=512"]}


def compiler_macros(*flags: str) -> str:
    """Ask the compiler what it defines; nothing, if it is not in GCC's mould."""
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC")
    if os.name != "posix" or not compiler:
        return ""
    command = [*shlex.split(compiler), *flags, "-dM", "-E", "-x", "c", os.devnull]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout
    except OSError:
        return ""


def paths_to_build() -> list[str]:
    """Choose the instruction sets."""
    wanted = os.environ.get("NEUROCY_PATHS", "best")
    if wanted not in ("best", "runnable", "all"):
        sys.exit(f"NEUROCY_PATHS must be best, runnable or all, got {wanted!r}")
    if (
        SANITIZE
        or os.name != "posix"
        or platform.machine().lower() not in ("x86_64", "amd64")
        or "universal" in sysconfig.get_platform()
        or "arm64" in os.environ.get("ARCHFLAGS", "")
    ):
        return ["baseline"]
    if wanted == "all":
        return list(PATHS)
    native = compiler_macros("-march=native")  # only asked, never compiled with
    runnable = [
        path
        for path, flags in PATHS.items()
        if all(f"__{f[2:].upper()}__ " in native for f in flags if "=" not in f)
    ]
    return runnable if wanted == "runnable" else sorted({"baseline", runnable[-1]})


def sources_of(path: Path, found: set[Path]) -> set[Path]:
    """Follow includes and cimports; Cython misses `from package cimport module`."""
    if path.is_file() and path not in found:
        found.add(path)
        text = path.read_text("utf-8")
        for name in re.findall(r'^include "(.*)"', text, re.M):
            sources_of(path.parent / name, found)
        for package, names in re.findall(
            r"^from (neurocy\S+) cimport (.*)", text, re.M
        ):
            folder = Path(*package.split("."))
            for stem in folder, *(folder / n for n in re.findall(r"\w+", names)):
                sources_of(stem.with_suffix(".pxd"), found)
        sources_of(path.with_suffix(".pxd"), found)
    return found


def for_path(module: Extension, path: str) -> Extension:
    """Describe one build of a module, from the same C file."""
    name = module.name.replace("._core.", f"._core.builds.{path}.")
    # A file of its own, because objects are named after their sources.
    source = GENERATED / f"{name}.c"
    included = Path(module.sources[0]).relative_to(GENERATED).as_posix()
    if not source.exists():
        source.write_text(f'#include "{included}"\n')
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=module.include_dirs,
        depends=module.sources + module.depends,
        extra_compile_args=list(PATHS[path]),
    )


def extensions() -> list[Extension]:
    """Translate the sources that have changed, and list the modules to compile."""
    from Cython.Build import cythonize

    sources = sorted(CORE.rglob("*.pyx"))
    for source in sources:
        translated = GENERATED / source.with_suffix(".c")
        newest = max(path.stat().st_mtime for path in sources_of(source, set()))
        if translated.exists() and translated.stat().st_mtime < newest:
            translated.unlink()
    translated = cythonize(
        [
            Extension(
                ".".join(source.with_suffix("").parts),
                [source.as_posix()],
                include_dirs=[(CORE / "base").as_posix()],
                depends=[(CORE / "base/machine.h").as_posix(), "setup.py"],
            )
            for source in sources
        ]
        + [Extension(SHARED, [SHARED.replace(".", "/") + ".c"])],
        build_dir=GENERATED.as_posix(),
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        nthreads=WORKERS,
    )
    modules, paths = [], paths_to_build()
    for module in translated:
        plain = module.name == SHARED or module.name.rpartition(".")[2] in PLAIN
        modules += [module] if plain else [for_path(module, path) for path in paths]
    for module in modules if STABLE_ABI else ():
        module.py_limited_api = True
        module.define_macros = [("Py_LIMITED_API", "0x030B0000")]
    # The longest first, so that the workers end together.
    slow = "equations|stepping|shared"
    return sorted(modules, key=lambda module: not re.search(slow, module.name))


class BuildExt(build_ext):
    """Build in parallel, with the flags that the compiler at hand understands."""

    def run(self) -> None:
        """Keep what is built in place, so that only what has changed is built again."""
        if self.inplace:
            self.build_lib = f"build/in-place-{sys.implementation.cache_tag}"
        super().run()

    def build_extensions(self) -> None:
        """Add the flags, then compile."""
        self.parallel, self._numbers = self.parallel or WORKERS, count(1)
        macros = compiler_macros()
        tuning = GCC_FLAGS if "__GNUC__" in macros and "__clang__" not in macros else []
        for module in self.extensions if self.compiler.compiler_type != "msvc" else ():
            own = KERNEL_FLAGS + tuning if ".builds." in module.name else []
            if SANITIZE:
                own = ["-g1", "-Wno-maybe-uninitialized", *SANITIZERS]
                module.extra_link_args = SANITIZERS
            module.extra_compile_args = FLAGS + own + module.extra_compile_args
        super().build_extensions()

    def build_extension(self, module: Extension) -> None:
        """Say which module it is, unless that is up to date."""
        target, number = Path(self.get_ext_fullpath(module.name)), next(self._numbers)
        newest = max(map(os.path.getmtime, module.sources + module.depends))
        if not target.exists() or target.stat().st_mtime < newest:
            name = module.name.removeprefix("neurocy._core.").replace(".", "/")
            print(f"[{number}/{len(self.extensions)}] Compiling {name}", flush=True)
        super().build_extension(module)

    def copy_extensions_to_source(self) -> None:
        """Make the builds' folders first, which are not among the sources."""
        for module in self.extensions:
            Path(*module.name.split(".")[:-1]).mkdir(parents=True, exist_ok=True)
        super().copy_extensions_to_source()


if __name__ == "__main__":  # Cython's workers may import this file
    # pip asks twice for the metadata alone, which needs no translating.
    line = " ".join(sys.argv[1:])
    asked = re.search("(egg|dist)_info", line) and not re.search("build|wheel", line)
    setup(
        ext_modules=[] if asked else extensions(),
        cmdclass={"build_ext": BuildExt},
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
    )
