"""Cells of one kind that advance together: point cells, sources and cable cells."""
