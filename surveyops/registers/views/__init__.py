"""The Frame and Selection tabs of a study of addresses or people."""
