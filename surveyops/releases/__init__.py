"""What analysts get: data releases, their files, and estimates from them."""
