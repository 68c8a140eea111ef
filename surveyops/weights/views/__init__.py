"""Pages for weighting."""
