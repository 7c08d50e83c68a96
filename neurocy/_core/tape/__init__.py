"""Tapes: their format, checks and interpreter, and running one as a point cell."""
