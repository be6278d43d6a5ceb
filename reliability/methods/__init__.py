"""Methods that estimate a failure probability."""

EXPORTS: dict[str, tuple[str, ...]] = {}
