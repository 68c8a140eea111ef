"""Listing, releasing, screening and outcomes."""
