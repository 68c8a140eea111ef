"""Estimates from weighted samples, with design-based standard errors."""
