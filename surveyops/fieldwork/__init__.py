"""Listing, release, screening and outcomes."""
