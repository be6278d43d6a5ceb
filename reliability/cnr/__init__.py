"""Assessment of existing buildings after CNR-DT 212."""

EXPORTS: dict[str, tuple[str, ...]] = {}
