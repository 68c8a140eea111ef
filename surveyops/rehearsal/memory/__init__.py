"""A whole survey in memory, by the procedures, seeds and codes of a live study."""
