"""Uploaded frames and control totals."""
