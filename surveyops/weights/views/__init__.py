"""Pages for weighting and releases."""
