"""Compartmental cells: morphologies, their membranes and their inputs."""
