from tabular.errors import InputError, InputWarning


class SamplingError(InputError):
    """The sample cannot be drawn as asked."""


class SamplingWarning(InputWarning):
    """The sample was drawn, but part of the frame had no chance, or a control was not met."""
