"""Reconstructions of cells."""
