"""Targets, the rates that meet them, calculators, and changes of rate after the first draw."""
