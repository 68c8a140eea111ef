"""The manual inside the application: serving it, and the link to it from each page."""
