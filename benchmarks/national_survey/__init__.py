"""The parts of `national.py`."""
