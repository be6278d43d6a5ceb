"""Pushover curves, their idealisation, the N2 method and the Park-Ang index."""

EXPORTS: dict[str, tuple[str, ...]] = {
    "capacity": ("N2Result",),
    "curve": ("PushoverCurve",),
    "curve_files": ("read_pushover",),
    "idealisation": ("idealise", "Idealisation"),
    "park_ang": ("park_ang",),
}
