"""Studies drawn from a list of addresses or of people."""
