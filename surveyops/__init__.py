"""Run a multistage household survey from its frame to its replicate weights."""

__version__ = "0.1.0"
