"""Weighting runs, and the releases that analysts get."""
