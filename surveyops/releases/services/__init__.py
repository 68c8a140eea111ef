"""Every change to releases, their files and their readers."""
