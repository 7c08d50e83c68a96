"""Currents from text, ATF, ABF and NWB files; `_stimulus` is the way in."""
