"""Scoring a model or a recipe on labelled recordings."""
