"""Races against other simulators; run `python -m benchmarks --help`."""
