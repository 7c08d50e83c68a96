"""Bifurcation diagrams: following equilibria and cycles along a parameter."""
