"""Install a wheel for each Python given, and use it with nothing on the PATH.

The first Python also gets the oldest dependencies that pyproject.toml allows.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent


def check(wheel: Path, python: str, pins: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([python, "-m", "venv", folder], check=True)
        own = Path(folder, "bin", "python")
        install = [own, "-m", "pip", "install", "--quiet", "--only-binary=:all:"]
        subprocess.run(
            [*install, "--disable-pip-version-check", wheel, *pins], check=True
        )
        for command in [own, HERE / "use_wheel.py"], [own.with_name("neurocy"), "info"]:
            subprocess.run(command, cwd=folder, env={"PATH": ""}, check=True)


if __name__ == "__main__":
    wheel, *pythons = sys.argv[1:]
    project = tomllib.loads((HERE.parent / "pyproject.toml").read_text())["project"]
    oldest = [need.replace(">=", "==") for need in project["dependencies"]]
    check(Path(wheel).resolve(), pythons[0], oldest)
    for python in pythons:
        check(Path(wheel).resolve(), python, [])
