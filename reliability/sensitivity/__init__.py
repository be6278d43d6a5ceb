"""Which inputs matter."""

EXPORTS: dict[str, tuple[str, ...]] = {}
