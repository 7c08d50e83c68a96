"""Test the extras at the lowest versions that pyproject.toml allows.

They go into a fresh .venv-lowest, with whatever pip picks beside them. neurocy itself
is not installed there: the tests import it from this tree, which must be built.
Arguments go to pytest.
"""

import ast
import os
import re
import subprocess
import sys
import tomllib
import venv
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv-lowest"
USES_AN_EXTRA = re.compile(r"importorskip\(|\.to_(neo|nwb|xarray)\(")
SKIPS_THE_FILE = re.compile(r"^(\w+ = )?pytest\.importorskip\(", re.MULTILINE)
# This test has a case for every public name, and only the exports' cases need extras.
CASES = "not test_hostile_values or Output.to_"


def lowest(extras: dict[str, list[str]]) -> list[str]:
    pins = set()
    for extra, needs in extras.items():
        for need in needs:
            if ">=" in need:
                pins.add(need.replace(">=", "=="))
            elif not need.startswith("neurocy["):
                sys.exit(f"The extra {extra} gives no lowest version of {need}")
    return sorted(pins)


def tests() -> Iterator[str]:
    """Name each test that uses an extra, by itself or through its file's helpers."""
    for path in sorted((ROOT / "tests").rglob("test_*.py")):
        text = path.read_text("utf-8")
        if SKIPS_THE_FILE.search(text):
            yield str(path)
            continue
        users: list[str] = []
        for node in ast.parse(text).body:
            code = ast.unparse(node)
            if USES_AN_EXTRA.search(code) or set(users) & set(re.findall(r"\w+", code)):
                users += re.findall(r"^(?:def |class )?(\w+)", code, re.MULTILINE)
        yield from (f"{path}::{name}" for name in users if name.startswith("test_"))


def run(*command: str | Path) -> None:
    if status := subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(status)


if __name__ == "__main__":
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    pins = lowest(settings["project"]["optional-dependencies"])
    print("Testing with", *pins, flush=True)
    venv.create(FOLDER, clear=True, symlinks=True)
    python = FOLDER / "bin" / "python"
    pip = sys.executable, "-m", "pip", "--python", python, "--disable-pip-version-check"
    install = *pip, "install", "--quiet", "--no-compile"
    run(*install, *settings["project"]["dependencies"], *pins)
    # Afterwards, so that the tests' own needs have no say in what the extras get.
    run(*install, *settings["dependency-groups"]["test"], *pins)
    # Compile only the modules that are used, and each once.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(FOLDER / "bytecode")
    # The tests would skip an extra that lacks a module of its own, and so pass.
    modules = [name for pin in pins for name in re.findall(r"\w+", pin.split("==")[0])]
    run(python, "-c", f"import {', '.join(modules)}")
    os.environ["PYTHONPATH"] = str(ROOT)  # also for the processes that tests start
    run(python, "-m", "pytest", "-k", CASES, *tests(), *sys.argv[1:])
