"""The pages on which a design is edited, one part at a time."""
