"""Figures. Importing these modules imports Matplotlib; no global setting is changed."""
