"""Draws, and the PSUs, locations, segments and release groups that they make."""
