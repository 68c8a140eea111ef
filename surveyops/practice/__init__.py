"""Practice studies: synthetic inputs in one click, and invented fieldwork."""
