"""A first recipe for a file, for its owner to check and finish."""
