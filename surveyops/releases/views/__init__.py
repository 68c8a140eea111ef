"""Pages for publishing releases, and for using them."""
