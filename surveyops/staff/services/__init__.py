"""The only code that changes who can get in."""
