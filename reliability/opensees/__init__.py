"""Loading and driving the OpenSees solver."""

EXPORTS: dict[str, tuple[str, ...]] = {}
