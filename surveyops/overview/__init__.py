"""What spans the other apps: the home pages, the server and verification."""
