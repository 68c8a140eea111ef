"""Every change to data releases, their files and their readers."""
