"""Builds the folder that runs the detector on a board."""
