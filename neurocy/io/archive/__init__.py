"""Saved runs: the container, the types that it holds, their checks, and version 1."""
