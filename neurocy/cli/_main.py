"""Choosing the command, and turning whatever goes wrong into one line."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import neurocy as nc
from neurocy.cli import _bench, _info, _models, _run

_COMMANDS = {"models": _models, "run": _run, "info": _info, "bench": _bench}
_FAILED, _MISUSED, _INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_MISUSED, f"neurocy: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    # Abbreviations would break scripts whenever an option is added.
    parser = _Parser(
        prog="neurocy", description="Simulate neuron models.", allow_abbrev=False
    )
    parser.add_argument(
        "--version", action="version", version=f"neurocy {nc.__version__}"
    )
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name, help=module.SUMMARY, description=module.SUMMARY, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(execute=module.execute)
    return parser


def _bind_negatives(words: Sequence[str]) -> list[str]:
    """Join ``--step -50,50`` into one word, as argparse would see two options."""
    bound: list[str] = []
    for word in words:
        if bound and re.fullmatch(r"--[\w-]+", bound[-1]) and re.match(r"-\.?\d", word):
            bound[-1] += f"={word}"
        else:
            bound.append(word)
    return bound


def _complain(error: Exception) -> None:
    message = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.filename and error.strerror:
        message = f"{error.filename}: {error.strerror}"
    elif isinstance(error, MemoryError):
        message = f"The memory ran out. {error}"
    print("neurocy: error:", *message.split(), file=sys.stderr)


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    print("neurocy: warning:", *str(message).split(), file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    arguments : sequence of str, optional
        The words after ``neurocy``; by default those of this process.

    Returns
    -------
    int
        The exit code: 0 on success, 1 on failure, 2 for words that cannot be parsed,
        and 130 after Ctrl-C.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # some terminals have no µ
        sys.stdout.reconfigure(errors="replace")
    words = sys.argv[1:] if arguments is None else arguments
    try:
        options = _parser().parse_args(_bind_negatives(words))
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            options.execute(options)
        sys.stdout.flush()
    except SystemExit as parsed:
        return int(parsed.code or 0)
    except KeyboardInterrupt:
        print("neurocy: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone; Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except (
        ValueError,
        TypeError,
        OSError,
        ImportError,
        MemoryError,
        OverflowError,
        RuntimeError,
    ) as error:
        _complain(error)
        return _FAILED
    return 0
