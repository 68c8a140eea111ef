"""Every change to recipes and runs."""
