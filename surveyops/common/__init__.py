"""What every app uses: errors, forms, pages and commands."""
