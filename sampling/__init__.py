"""Probability sampling on pandas tables. Imports no Django."""

from sampling.errors import SamplingError, SamplingWarning
from sampling.probabilities import inclusion_probabilities
from sampling.selection import select

__all__ = ["SamplingError", "SamplingWarning", "inclusion_probabilities", "select"]
