from tabular import InputError


class WeightingError(InputError):
    """The weights cannot be made as the recipe asks."""
