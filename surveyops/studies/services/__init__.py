"""Every change to a study, its design and its staff."""
