"""Pages for publishing data releases, and for using them."""
