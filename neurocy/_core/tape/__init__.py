"""Traced equations: their format, their checks and the interpreter."""
