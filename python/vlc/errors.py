"""The one exception that bad input raises."""


class VlcError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""
