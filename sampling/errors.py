from tabular import InputError


class SamplingError(InputError):
    """The sample cannot be drawn as asked."""


class SamplingWarning(UserWarning):
    """The sample was drawn, but part of the frame had no chance of selection."""
