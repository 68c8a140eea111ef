"""Populations with known truth, simulated fieldwork, and the demo."""
