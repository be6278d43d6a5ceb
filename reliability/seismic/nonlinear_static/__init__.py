"""Pushover curves, their idealisation, and the N2 method."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "idealisation": ("idealise", "Idealisation"),
}
