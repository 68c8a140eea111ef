"""Base weights, variance units and weighting runs."""
