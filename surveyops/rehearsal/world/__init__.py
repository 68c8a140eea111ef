"""A population with known truth, and the frame that a survey of it would start from."""
