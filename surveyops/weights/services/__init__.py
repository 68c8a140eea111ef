"""Every change to recipes, runs and releases."""
