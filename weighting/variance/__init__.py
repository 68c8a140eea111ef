"""Variance units, and the replicates that are built from them."""
